//! A server process under strace, which can be stopped and waited for.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{io, thread};

use launch::{Process, Progress, Recipe, StartError};
use tempfile::TempDir;
use trace::escape_bytes;

const CALLS: &str =
    "trace=accept4,setsockopt,epoll_ctl,read,write,writev,close,?epoll_wait,epoll_pwait";
const PATIENCE: Duration = Duration::from_secs(30);

/// The path of redis-server, if it and all else that is needed are there.
pub(super) fn find_tools() -> Result<PathBuf, String> {
    if !cfg!(target_os = "linux") {
        return Err("comparing needs strace, which exists only on Linux".to_string());
    }
    let find = |name: &str| {
        launch::on_path(name).ok_or(format!("comparing needs {name}, which is not on the PATH"))
    };
    find("strace").and_then(|_| find("redis-server"))
}

struct UnderStrace<'a> {
    name: &'a str,
    directives: &'a [Vec<Vec<u8>>],
    folder: &'a Path,
}

impl Recipe for UnderStrace<'_> {
    fn command(&self, port: u16) -> io::Result<Command> {
        let mut config = format!("bind 127.0.0.1\nport {port}\nsave \"\"\n");
        for words in self.directives {
            config.extend(words.iter().map(|word| format!("\"{}\" ", escape_bytes(word))));
            config.push('\n');
        }
        // The cron resizes buffers, at moments that would differ between the two runs.
        fs::write(self.folder.join("redis.conf"), config + "hz 1\n")?;

        let output = File::create(self.folder.join("output"))?;
        let mut command = Command::new("strace");
        command.args(["-D", "-o", "calls", "-s", "0", "-e", "signal=none", "-e", CALLS]);
        command.args([&format!("./{}", self.name), "redis.conf"]).current_dir(self.folder);
        command.stdout(output.try_clone()?).stderr(output);
        Ok(command)
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.join("output")).unwrap_or_default()
    }

    /// By the calls and not by the log, which the scenario's `loglevel` may silence.
    fn progress(&self, process: &mut Process) -> Progress {
        match process.status() {
            Some(_) => Progress::Failed,
            None if is_idle(process, self.folder) => Progress::Ready,
            None => Progress::Starting,
        }
    }
}

/// What strace has written so far. A call that has not returned is a line without an end.
fn calls(folder: &Path) -> String {
    fs::read_to_string(folder.join("calls")).unwrap_or_default()
}

/// The kernel's letter for the state of the main thread.
fn state(process: &Process) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{}/stat", process.pid())).ok()?;
    stat.rsplit_once(") ")?.1.chars().next()
}

/// Whether the server is asleep in the poll, and so has nothing left to do.
fn is_idle(process: &Process, folder: &Path) -> bool {
    state(process) == Some('S')
        && calls(folder).rsplit('\n').next().is_some_and(|call| call.starts_with("epoll_"))
}

pub(super) struct Traced {
    pub(super) name: String,
    pub(super) address: SocketAddr,
    /// The server itself: with `-D`, strace runs as a detached grandchild.
    process: Process,
    folder: TempDir,
}

impl Traced {
    /// Returns once the server sleeps in its loop.
    pub(super) fn start(
        name: &str,
        program: &Path,
        directives: &[Vec<Vec<u8>>],
    ) -> Result<Traced, String> {
        let prepare = || {
            let folder = tempfile::tempdir()?;
            symlink(std::path::absolute(program)?, folder.path().join(name))?;
            Ok(folder)
        };
        let cannot = |error: StartError| format!("can't start {name} under strace: {error}");
        let folder = prepare().map_err(StartError::Spawn).map_err(cannot)?;
        let recipe = UnderStrace { name, directives, folder: folder.path() };
        let (process, port) = launch::start(&recipe).map_err(cannot)?;
        let address = (Ipv4Addr::LOCALHOST, port).into();
        Ok(Traced { name: name.to_string(), address, process, folder })
    }

    /// strace's log so far.
    pub(super) fn log(&self) -> String {
        calls(self.folder.path())
    }

    fn wait_for(&mut self, condition: impl Fn(&Traced) -> bool) -> io::Result<()> {
        let start = Instant::now();
        // Twice in a row, since what a client has just done may still be on its way.
        let mut times_met = 0;
        while times_met < 2 && self.process.status().is_none() {
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other("it did not come to rest"));
            }
            thread::sleep(Duration::from_millis(1));
            times_met = if condition(self) { times_met + 1 } else { 0 };
        }
        Ok(())
    }

    pub(super) fn wait_until_idle(&mut self) -> io::Result<()> {
        self.wait_for(|server| is_idle(&server.process, server.folder.path()))
    }

    /// Keeps the server stopped during `work`, so that its next poll sees all of that at once.
    pub(super) fn while_stopped<T>(&mut self, work: impl FnOnce() -> T) -> io::Result<T> {
        self.process.signal(libc::SIGSTOP);
        // The poll returns on the way to the stop, and no other call begins.
        self.wait_for(|server| {
            matches!(state(&server.process), Some('t' | 'T')) && server.log().ends_with('\n')
        })?;
        let result = work();
        self.process.signal(libc::SIGCONT);
        self.wait_until_idle().map(|()| result)
    }
}
