//! Finds gdb or lldb, and writes its command line.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::ValueEnum;
use launch::on_path;

const GDB_SETTINGS: [&str; 4] = [
    // The executable asks for rust-gdb's scripts, and gdb would warn that they are missing.
    "set auto-load python-scripts off",
    "set debuginfod enabled off",
    "set print thread-events off",
    // Containers forbid it, and nothing here depends on addresses.
    "set disable-randomization off",
];
const GDB_LOAD: &str = "python import subprocess; exec(subprocess.check_output(\
    [gdb.current_progspace().filename, 'debug', '--script', 'gdb']))";
const LLDB_LOAD: &str = "script import subprocess; exec(subprocess.check_output(\
    [lldb.debugger.GetSelectedTarget().executable.fullpath, 'debug', '--script', 'lldb']))";

/// Which debugger.
#[derive(Clone, Copy, ValueEnum)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Kind {
    Gdb,
    Lldb,
}

/// One that is installed and can run the scripts.
pub(super) struct Debugger {
    kind: Kind,
    path: PathBuf,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Kind::Gdb => "gdb",
            Kind::Lldb => "lldb",
        }
    }

    fn how_to_install(self) -> &'static str {
        match self {
            _ if cfg!(target_os = "macos") => "`xcode-select --install` installs lldb",
            Kind::Gdb => "on Debian or Ubuntu, run `sudo apt install gdb`",
            Kind::Lldb => "on Debian or Ubuntu, run `sudo apt install lldb`",
        }
    }
}

impl Debugger {
    pub(super) fn find(only_lldb: bool) -> Result<Debugger, String> {
        let kinds: &[Kind] = match (only_lldb, cfg!(target_os = "macos")) {
            (true, _) => &[Kind::Lldb],
            (false, true) => &[Kind::Lldb, Kind::Gdb],
            (false, false) => &[Kind::Gdb, Kind::Lldb],
        };
        let installed = |&kind: &Kind| Some(Debugger { kind, path: on_path(kind.name())? });
        let Some(debugger) = kinds.iter().find_map(installed) else {
            let names = kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or ");
            return Err(format!("cannot find {names}\n  hint: {}", kinds[0].how_to_install()));
        };
        debugger.check_python()?;
        Ok(debugger)
    }

    /// Runs `program` up to the first of `breaks`, and then acts on `extra`.
    pub(super) fn session(
        &self,
        breaks: &[String],
        extra: &[OsString],
        program: &[OsString],
    ) -> Command {
        let load = match self.kind {
            Kind::Gdb => GDB_LOAD,
            Kind::Lldb => LLDB_LOAD,
        };
        let start = format!("aewalk start {}", breaks.join(" "));
        self.running(&[load.to_string(), start], extra, program)
    }

    /// Loads `program`, runs the debugger's `commands`, and then acts on `extra`.
    pub(super) fn running(
        &self,
        commands: &[String],
        extra: &[OsString],
        program: &[OsString],
    ) -> Command {
        let mut command = self.command();
        match self.kind {
            Kind::Gdb => {
                command.arg("-quiet").args(GDB_SETTINGS.iter().flat_map(|it| ["-iex", it]));
                command.args(commands.iter().flat_map(|it| ["-ex", it])).args(extra).arg("--args")
            }
            Kind::Lldb => {
                command.arg("--source-quietly").args(commands.iter().flat_map(|it| ["-o", it]));
                command.args(extra).arg("--")
            }
        };
        command.args(program);
        command
    }

    pub(super) fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether it can set a breakpoint on the C function `name` in `program`, which is not started.
    pub(super) fn finds(&self, name: &str, program: &Path) -> bool {
        let (probe, batch) = match self.kind {
            Kind::Gdb => (format!("break {name}"), ["-nx", "-batch"]),
            Kind::Lldb => (format!("breakpoint set --name {name}"), ["-x", "-b"]),
        };
        let mut command = self.running(&[probe], &batch.map(OsString::from), &[program.into()]);
        command.env("LC_ALL", "C").stdin(Stdio::null()).output().is_ok_and(|output| {
            let answer = String::from_utf8_lossy(&output.stdout);
            answer.lines().any(|it| it.starts_with("Breakpoint 1") && !it.contains("pending)"))
        })
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        if let (Kind::Lldb, Some(modules)) = (self.kind, lldb_modules(&self.path)) {
            command.env("PYTHONPATH", modules);
        }
        command
    }

    fn check_python(&self) -> Result<(), String> {
        // The setting came with gdb 12, and stepping needs it.
        const GDB_PROBE: &str = "python gdb.parameter('suppress-cli-notifications'); print(6 * 7)";
        let (probe, wanted) = match self.kind {
            Kind::Gdb => (["-nx", "-batch", "-ex", GDB_PROBE], "gdb 12 or later"),
            Kind::Lldb => (["-x", "-b", "-o", "script lldb.debugger; print(6 * 7)"], "lldb"),
        };
        let output = self.command().args(probe).stdin(Stdio::null()).output();
        let answered = |text: &[u8]| String::from_utf8_lossy(text).lines().any(|it| it == "42");
        if output.is_ok_and(|output| answered(&output.stdout)) {
            return Ok(());
        }
        Err(format!(
            "{} cannot run the helper commands, which need {wanted} with Python\n  hint: {}",
            self.path.display(),
            self.kind.how_to_install()
        ))
    }
}

/// Where lldb's own Python package is. Debian 12's lldb looks for it in the wrong place.
fn lldb_modules(lldb: &Path) -> Option<PathBuf> {
    let lib = lldb.canonicalize().ok()?.parent()?.parent()?.join("lib");
    let mut folders = fs::read_dir(lib).ok()?.flatten().map(|it| it.path().join("dist-packages"));
    folders.find(|folder| folder.join("lldb/embedded_interpreter.py").is_file())
}
