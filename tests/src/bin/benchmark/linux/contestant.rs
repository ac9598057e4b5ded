//! The servers that are measured. Each has one core, and all clients share another.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::{env, io, mem};

use launch::{Process, Progress, Recipe};
use tempfile::TempDir;
use tests::Usage;

/// The first two cores that this process may use.
static CORES: LazyLock<Vec<usize>> = LazyLock::new(|| {
    // SAFETY: all zeros are an empty set, and the kernel writes no more than its size.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&set), &mut set);
        (0..libc::CPU_SETSIZE as usize)
            .filter(|&core| libc::CPU_ISSET(core, &set))
            .take(2)
            .collect()
    }
});

/// Keeps this thread on that core, and with it every process that it starts.
fn pin(core: usize) {
    // SAFETY: all zeros are an empty set, and the kernel reads no more than its size.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(core, &mut set);
        assert_eq!(libc::sched_setaffinity(0, size_of_val(&set), &set), 0);
    }
}

pub(super) fn pin_clients() {
    pin(CORES[1]);
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Contestant {
    Redis,
    Aewalk,
    /// The book's example, which does the least that a server can.
    Bare,
}

pub(super) struct Running {
    pub(super) port: u16,
    pub(super) usage: Usage,
    _process: Process,
    _folder: TempDir,
}

impl Contestant {
    pub(super) fn name(self) -> &'static str {
        match self {
            Contestant::Redis => "redis-server",
            Contestant::Aewalk => "aewalk",
            Contestant::Bare => "bare epoll",
        }
    }

    pub(super) fn start(self, directives: &[&str]) -> Running {
        let folder = tempfile::tempdir().unwrap();
        let setup = Setup { contestant: self, directives, folder: folder.path() };
        pin(CORES[0]);
        let started = launch::start(&setup);
        pin_clients();
        let (process, port) =
            started.unwrap_or_else(|error| panic!("{} did not start: {error}", self.name()));
        Running { port, usage: Usage(process.pid()), _process: process, _folder: folder }
    }
}

struct Setup<'a> {
    contestant: Contestant,
    directives: &'a [&'a str],
    folder: &'a Path,
}

impl Recipe for Setup<'_> {
    fn command(&self, port: u16) -> io::Result<Command> {
        let release = env::current_exe()?.parent().unwrap().with_file_name("release");
        let mut command = Command::new(match self.contestant {
            Contestant::Redis => "redis-server".into(),
            Contestant::Aewalk => release.join("aewalk-server"),
            Contestant::Bare => release.join("examples/bare_epoll"),
        });
        if self.contestant != Contestant::Bare {
            command.args(["--bind", "127.0.0.1", "--save", ""]).args(self.directives).arg("--port");
        }
        command.arg(port.to_string()).current_dir(self.folder);
        command.stdout(File::create(self.folder.join("log"))?);
        Ok(command)
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.join("log")).unwrap_or_default()
    }

    /// The bare server logs one line, once it listens.
    fn progress(&self, process: &mut Process) -> Progress {
        let ready = if self.contestant == Contestant::Bare { "\n" } else { "Ready to accept" };
        match process.status() {
            Some(_) => Progress::Failed,
            None if self.log().contains(ready) => Progress::Ready,
            None => Progress::Starting,
        }
    }
}
