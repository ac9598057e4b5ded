//! Starting a server on a loopback port, and waiting until it is ready.

use std::net::{Ipv4Addr, TcpListener};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{error, fmt, io, thread};

use crate::Process;

/// Another program may take a free port before the server does.
const ATTEMPTS: usize = 10;

/// Long enough for a loaded machine.
const TIMEOUT: Duration = Duration::from_secs(60);

/// How to start one kind of server.
pub trait Recipe {
    /// The command that starts it on this port. It is asked for anew for each attempt.
    fn command(&self, port: u16) -> io::Result<Command>;

    /// Its standard input, which is asked for anew for each attempt too.
    fn input(&self) -> io::Result<Stdio> {
        Ok(Stdio::null())
    }

    /// All that the latest attempt has logged.
    fn log(&self) -> String;

    /// How far the server has got. This is asked every few milliseconds.
    fn progress(&self, process: &mut Process) -> Progress {
        match process.status() {
            Some(_) => Progress::Failed,
            None if self.log().contains("Ready to accept connections") => Progress::Ready,
            None => Progress::Starting,
        }
    }
}

/// How far a server's start has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// It is neither of the others yet.
    Starting,
    /// Clients may connect.
    Ready,
    /// The process has ended, or is about to.
    Failed,
}

/// Why a server is not running.
#[derive(Debug)]
#[non_exhaustive]
pub enum StartError {
    /// No process could be started.
    Spawn(io::Error),
    /// The process ended by itself.
    Exited {
        /// How it ended.
        status: ExitStatus,
        /// All that it logged.
        log: String,
    },
    /// It neither got ready nor ended, and was killed.
    TimedOut,
}

impl fmt::Display for StartError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            StartError::Spawn(error) => formatter.write_str(&anet::strerror(error)),
            StartError::Exited { status, log } => {
                let last_line = trace::printable(log.lines().last().unwrap_or_default());
                write!(formatter, "it has ended ({status}). Its log ends:\n{last_line}")
            }
            StartError::TimedOut => {
                write!(formatter, "it was not ready after {} seconds", TIMEOUT.as_secs())
            }
        }
    }
}

impl error::Error for StartError {}

/// A loopback port that nothing uses just now.
pub fn free_port() -> io::Result<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}

/// Starts a server on a free port. Returns it, with the port, once it is ready.
pub fn start(recipe: &impl Recipe) -> Result<(Process, u16), StartError> {
    let mut attempts = 1;
    loop {
        let port = free_port().map_err(StartError::Spawn)?;
        match start_on(recipe, port) {
            Err(StartError::Exited { log, .. }) if attempts < ATTEMPTS && was_taken(port, &log) => {
                attempts += 1;
            }
            outcome => return outcome.map(|process| (process, port)),
        }
    }
}

/// Starts a server on this port. Returns it once it is ready.
pub fn start_on(recipe: &impl Recipe, port: u16) -> Result<Process, StartError> {
    let mut command = recipe.command(port).map_err(StartError::Spawn)?;
    command.stdin(recipe.input().map_err(StartError::Spawn)?);
    let mut process = Process::spawn(&mut command).map_err(StartError::Spawn)?;
    let deadline = Instant::now() + TIMEOUT;
    while Instant::now() < deadline {
        match (recipe.progress(&mut process), process.status()) {
            (Progress::Ready, _) => return Ok(process),
            (Progress::Failed, Some(status)) => {
                return Err(StartError::Exited { status, log: recipe.log() });
            }
            _ => thread::sleep(Duration::from_millis(2)),
        }
    }
    Err(StartError::TimedOut)
}

fn was_taken(port: u16, log: &str) -> bool {
    log.contains(&format!("Failed listening on port {port} ")) && log.contains("already in use")
}
