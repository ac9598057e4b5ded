//! The servers that are measured. Each has one core, and all clients share another.

use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::{env, mem};

use tempfile::TempDir;
use tests::{Process, Usage, free_port, wait_until};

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
        let (port, folder) = (free_port(), tempfile::tempdir().unwrap());
        let release = env::current_exe().unwrap().parent().unwrap().with_file_name("release");
        let mut command = Command::new(match self {
            Contestant::Redis => "redis-server".into(),
            Contestant::Aewalk => release.join("aewalk-server"),
            Contestant::Bare => release.join("examples/bare_epoll"),
        });
        if self != Contestant::Bare {
            command.args(["--bind", "127.0.0.1", "--save", ""]).args(directives).arg("--port");
        }
        command.arg(port.to_string()).current_dir(&folder).stdout(Stdio::null());

        pin(CORES[0]);
        let mut process = Process::spawn(&mut command);
        pin_clients();
        wait_until("the server to listen", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        assert_eq!(process.status(), None, "{} did not start", self.name());
        Running { port, usage: Usage(process.pid()), _process: process, _folder: folder }
    }
}
