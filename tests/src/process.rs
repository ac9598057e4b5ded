//! Processes that end with the test that started them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use tempfile::TempDir;

use crate::client::Client;
use crate::raw::Raw;
use crate::wait::{wait_for, wait_until};

pub(crate) const STDOUT: &str = "stdout";
pub(crate) const STDERR: &str = "stderr";
pub(crate) const LOG_FILE: &str = "server.log";
pub(crate) const PID_FILE: &str = "server.pid";

/// A child process, which is killed when this is dropped.
pub struct Process(pub(crate) launch::Process);

impl Process {
    /// Starts it.
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        match launch::Process::spawn(command) {
            Ok(process) => Process(process),
            Err(error) => panic!("cannot run {:?}: {error}", command.get_program()),
        }
    }

    /// How it ended, if it has.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.0.status()
    }

    /// Waits for it to end.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("a process to end", || self.status())
    }

    /// Its process id.
    pub fn pid(&self) -> u32 {
        self.0.pid()
    }
}

/// A server that a [`Launch`](crate::Launch) has started. Dropping it kills it.
pub struct Server {
    pub(crate) process: Process,
    /// A daemon's is not that of `process`.
    pub(crate) pid: u32,
    pub(crate) port: u16,
    pub(crate) folder: TempDir,
}

impl Server {
    /// The TCP port that it was started with.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Its process id.
    pub fn pid(&self) -> u32 {
        self.pid
    }

    /// A file in its working directory.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The text of that file, which is empty if there is none.
    pub fn read(&self, name: &str) -> String {
        read(self.folder.path(), name)
    }

    /// What it has written to standard output.
    pub fn stdout(&self) -> String {
        self.read(STDOUT)
    }

    /// Its standard output, its standard error and its log file, one after the other.
    pub fn log(&self) -> String {
        log(self.folder.path())
    }

    /// Returns once the log holds `text`.
    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        wait_until(&format!("{text:?} in the log"), || self.log().contains(text));
    }

    /// A new connection, for commands.
    pub fn client(&self) -> Client {
        Client::tcp("127.0.0.1", self.port)
    }

    /// A new connection, for bytes.
    pub fn raw(&self) -> Raw {
        Raw::connect(self.port)
    }

    /// Sends it a signal.
    pub fn signal(&mut self, signal: libc::c_int) {
        assert!(self.kill(signal), "the server has ended:\n{}", self.log());
    }

    /// How it ended, if it has.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.process.status()
    }

    /// Waits for it to end. For a daemon, this is the parent that it left.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        self.process.wait()
    }

    /// Says whether the signal was sent. A daemon is no child, so its pid file tells if it runs.
    fn kill(&mut self, signal: libc::c_int) -> bool {
        if self.pid == self.process.pid() {
            return self.process.0.signal(signal);
        }
        // SAFETY: the call takes no pointer.
        self.path(PID_FILE).exists() && unsafe { libc::kill(self.pid as libc::pid_t, signal) } == 0
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill(libc::SIGKILL);
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<&str> = log.lines().collect();
            eprintln!("The log ends:\n{}", lines[lines.len().saturating_sub(60)..].join("\n"));
        }
    }
}

pub(crate) fn read(folder: &Path, name: &str) -> String {
    String::from_utf8_lossy(&fs::read(folder.join(name)).unwrap_or_default()).into_owned()
}

pub(crate) fn log(folder: &Path) -> String {
    [STDOUT, STDERR, LOG_FILE].map(|name| read(folder, name)).concat()
}
