//! Finds a gdb or an lldb whose Python works.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, iter};

use launch::on_path;

use crate::debugger::{Debugger, Kind};

impl Debugger {
    pub(super) fn find(only_lldb: bool) -> Result<Debugger, String> {
        let kinds: &[Kind] = match (only_lldb, cfg!(target_os = "macos")) {
            (true, _) => &[Kind::Lldb],
            (false, true) => &[Kind::Lldb, Kind::Gdb],
            (false, false) => &[Kind::Gdb, Kind::Lldb],
        };
        let mut first_fault = None;
        for debugger in kinds.iter().flat_map(|&kind| installed(kind)) {
            match debugger.check_python() {
                Ok(()) => return Ok(debugger),
                Err(fault) => first_fault.get_or_insert(fault),
            };
        }
        Err(first_fault.unwrap_or_else(|| {
            let names = kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or ");
            format!("cannot find {names}\n  hint: {}", how_to_install(kinds[0]))
        }))
    }

    /// The debugger, in an environment in which its Python finds its modules.
    pub(super) fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        if let Kind::Lldb = self.kind {
            command.envs(lldb_modules(&self.path).map(|folder| ("PYTHONPATH", folder)));
            command.envs(path_with_own_python(&self.path).map(|folders| ("PATH", folders)));
        }
        command
    }

    fn check_python(&self) -> Result<(), String> {
        // The setting came with gdb 12, and stepping needs it.
        const GDB_PROBE: &str = "python gdb.parameter('suppress-cli-notifications'); print(6 * 7)";
        const LLDB_PROBE: &str = "script import subprocess; lldb.debugger; print(6 * 7)";
        let (probe, wanted) = match self.kind {
            Kind::Gdb => (["-nx", "-batch", "-ex", GDB_PROBE], "gdb 12 or later"),
            Kind::Lldb => (["-x", "-b", "-o", LLDB_PROBE], "lldb"),
        };
        let output = self.command().args(probe).stdin(Stdio::null()).output();
        let answered = |text: &[u8]| String::from_utf8_lossy(text).lines().any(|it| it == "42");
        if output.is_ok_and(|output| answered(&output.stdout)) {
            return Ok(());
        }
        Err(format!(
            "{} cannot run the helper commands, which need {wanted} with Python\n  hint: {}",
            self.path.display(),
            how_to_install(self.kind)
        ))
    }
}

fn how_to_install(kind: Kind) -> &'static str {
    match kind {
        _ if cfg!(target_os = "macos") => "`xcode-select --install` installs lldb",
        Kind::Gdb => "on Debian or Ubuntu, run `sudo apt install gdb`",
        Kind::Lldb => "on Debian or Ubuntu, run `sudo apt install lldb-19 python3-lldb-19`",
    }
}

/// Those on the `PATH`: under the plain name, and then under names such as `lldb-19`, newest first.
fn installed(kind: Kind) -> impl Iterator<Item = Debugger> {
    let numbered = iter::once_with(move || {
        let version = |path: &Path| -> Option<u32> {
            path.file_name()?.to_str()?.strip_prefix(kind.name())?.strip_prefix('-')?.parse().ok()
        };
        let folders = env::var_os("PATH").unwrap_or_default();
        let entries = env::split_paths(&folders).flat_map(fs::read_dir).flatten().flatten();
        let mut paths: Vec<_> =
            entries.map(|it| it.path()).filter(|it| version(it).is_some()).collect();
        paths.sort_by_key(|path| Reverse(version(path)));
        paths
    });
    on_path(kind.name())
        .into_iter()
        .chain(numbered.flatten())
        .map(move |path| Debugger { kind, path })
}

/// Where lldb's own Python package is. Debian's lldb 14 looks for it in the wrong place.
fn lldb_modules(lldb: &Path) -> Option<PathBuf> {
    let lib = lldb.canonicalize().ok()?.parent()?.parent()?.join("lib");
    let mut folders = fs::read_dir(lib).ok()?.flatten().map(|it| it.path().join("dist-packages"));
    folders.find(|folder| folder.join("lldb/embedded_interpreter.py").is_file())
}

/// lldb takes its standard library from the first `python3` on the `PATH`, and that of another
/// build, such as pyenv's, may not load. So the one that was installed with it goes first.
fn path_with_own_python(lldb: &Path) -> Option<OsString> {
    let real = lldb.canonicalize().ok()?;
    let own = real.ancestors().map(|it| it.join("bin")).find(|it| it.join("python3").is_file())?;
    env::join_paths(iter::once(own).chain(env::split_paths(&env::var_os("PATH")?))).ok()
}
