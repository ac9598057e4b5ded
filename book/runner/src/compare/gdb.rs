//! Logs redis-server's function calls with gdb. It needs no debug information, only their names.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs;
use std::io::{self, PipeWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use launch::Process;

use super::functions::POLL;
use super::process::{self, CALLS, Tracer};
use crate::real;

/// Begins each line of the log that names a call.
const MARK: char = '@';

/// Its name in the server's folder. It has the settings, and defines the commands used here.
const SCRIPT: &str = "calls.gdb";

pub(super) struct Gdb {
    functions: Vec<&'static str>,
    /// gdb reads a command from this whenever the server is stopped, and quits at its end.
    commands: RefCell<Option<PipeWriter>>,
}

impl Gdb {
    /// Those of the `functions` that the server lacks are passed over. See [`visible`].
    pub(super) fn new(functions: Vec<&'static str>) -> Gdb {
        Gdb { functions, commands: RefCell::new(None) }
    }

    /// If gdb has ended, whoever waits for the command's effect finds that out.
    fn send(&self, command: &str) {
        if let Some(pipe) = &mut *self.commands.borrow_mut() {
            let _ = writeln!(pipe, "{command}");
        }
    }
}

impl Tracer for Gdb {
    const HOW: &str = "under gdb";

    fn command(&self, program: &str, folder: &Path) -> io::Result<Command> {
        // With the `*`, at the first instruction, which every call passes.
        let watch = |name: &&str| format!(r#"dprintf *{name},"{MARK}{name}\n""#);
        // Unlike the lines of a script, each of these is run even if the one before has failed.
        let mut lines = vec![format!("source {SCRIPT}"), "reach-the-poll".into()];
        lines.extend(["quit-if-ended", "start-the-log"].map(str::to_string));
        lines.extend(self.functions.iter().map(watch));
        // The server is about to poll, and gdb passes over a breakpoint at the place where it is.
        lines.extend(["info breakpoints", "info proc"].map(str::to_string));
        lines.extend([format!(r"echo {MARK}{POLL}\n"), "resume".into()]);

        fs::write(folder.join(SCRIPT), include_str!("calls.gdb"))?;
        let mut command = Command::new("gdb");
        command.args(["-nx", "-quiet", "-iex", "set auto-load off"]);
        // With debug symbols from a package or a server, other functions would be visible.
        command.args(["-iex", "set debug-file-directory"]).env_remove("DEBUGINFOD_URLS");
        command.args(lines.iter().flat_map(|line| ["-ex", line]));
        command.arg(program).env("SHELL", "/bin/sh").env("LC_ALL", "C");
        Ok(command)
    }

    fn input(&self) -> io::Result<Stdio> {
        let (reader, writer) = io::pipe()?;
        self.commands.replace(Some(writer));
        Ok(reader.into())
    }

    fn is_polling(&self, tail: &str) -> bool {
        tail.lines().next_back().and_then(call) == Some(POLL)
    }

    fn has_stopped(&self, _state: char, tail: &str) -> bool {
        tail.lines().next_back() == Some("stopped")
    }

    fn server(&self, _started: &Process, folder: &Path) -> Option<u32> {
        let log = process::read(&folder.join(CALLS));
        let mut lines = log.split_inclusive('\n');
        lines.find_map(|line| line.strip_prefix("process ")?.strip_suffix('\n')?.parse().ok())
    }

    fn stop(&self, _started: &mut Process, server: u32) {
        real::signal(server, libc::SIGURG);
    }

    fn resume(&self, _started: &mut Process) {
        self.send("resume");
    }

    /// gdb kills the server as it quits. Killing the server first can leave gdb confused.
    fn end(&self, started: &mut Process, server: Option<u32>) {
        self.commands.take();
        if let Some(server) = server {
            self.stop(started, server);
        }
    }
}

/// The functions that were entered, from the first poll on.
pub(super) fn calls(log: &str) -> Vec<&str> {
    log.lines().filter_map(call).collect()
}

fn call(line: &str) -> Option<&str> {
    line.strip_prefix(MARK)
}

/// The functions that gdb found, from its list of breakpoints.
pub(super) fn visible(log: &str) -> BTreeSet<&str> {
    let formats = log.lines().filter_map(|line| line.trim().strip_prefix("printf \""));
    formats.filter_map(|format| call(format.strip_suffix("\\n\"")?)).collect()
}
