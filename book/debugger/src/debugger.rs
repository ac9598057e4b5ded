//! The command line of gdb or lldb.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::ValueEnum;

const GDB_SETTINGS: [&str; 4] = [
    // The executable asks for rust-gdb's scripts, which gdb would not find. Ours load them.
    "set auto-load python-scripts off",
    "set debuginfod enabled off",
    "set print thread-events off",
    // Containers forbid it, and nothing here depends on addresses.
    "set disable-randomization off",
];

/// The same in both debuggers' Python.
const LOAD: &str = "import os, subprocess; exec(subprocess.check_output(\
    [os.environ['AEWALK_DEBUGGER'], 'debug', '--script', 'KIND']))";

/// Which debugger.
#[derive(Clone, Copy, ValueEnum)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Kind {
    Gdb,
    Lldb,
}

/// One that is installed and can run the scripts.
pub(super) struct Debugger {
    pub(super) kind: Kind,
    pub(super) path: PathBuf,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Gdb => "gdb",
            Kind::Lldb => "lldb",
        }
    }

    /// Its command that runs a line of Python.
    pub(super) fn python(self) -> &'static str {
        match self {
            Kind::Gdb => "python",
            Kind::Lldb => "script",
        }
    }
}

impl Debugger {
    /// Runs `program` up to the first of `breaks`, and then acts on `extra`. `how` is the word after
    /// the helper command `aewalk` that does so.
    pub(super) fn session(
        &self,
        how: &str,
        breaks: &[String],
        extra: &[OsString],
        program: &[OsString],
    ) -> Command {
        let load = format!("{} {}", self.kind.python(), LOAD.replace("KIND", self.kind.name()));
        let start = format!("aewalk {how} {}", breaks.join(" "));
        let mut command = self.running(&[load, start], extra, program);
        // The program inherits it, and so keeps a copy of its trace.
        command.env("AEWALK_DEBUGGER", env::current_exe().unwrap_or_default());
        command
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
}
