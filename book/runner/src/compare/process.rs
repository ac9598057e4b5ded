//! A server process whose calls are logged, and which can be stopped and waited for.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::net::{Ipv4Addr, SocketAddr};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use launch::{Process, Progress, Recipe, StartError};
use tempfile::TempDir;

use crate::real;
use crate::scenario::Scenario;

/// The files in the server's folder: its configuration, the tracer's log, and its own.
/// `calls.gdb` names them too.
pub(super) const CONFIG: &str = "redis.conf";
pub(super) const CALLS: &str = "calls";
const OUTPUT: &str = "output";

const PATIENCE: Duration = Duration::from_secs(60);

/// More than the last line of a log takes, wherever that line is looked at.
const TAIL_BYTES: u64 = 4096;

/// A way to log a server's calls. The provided methods suit a server that is itself the process
/// that was started.
pub(super) trait Tracer {
    /// For an error: `under strace`.
    const HOW: &str;

    /// The command that runs `program`, in `folder`, with [`CONFIG`]. It logs to [`CALLS`].
    fn command(&self, program: &str, folder: &Path) -> io::Result<Command>;

    /// The standard input of that command.
    fn input(&self) -> io::Result<Stdio> {
        Ok(Stdio::null())
    }

    /// Whether a log that ends in `tail` shows the server inside the poll.
    fn is_polling(&self, tail: &str) -> bool;

    /// Whether the server has obeyed [`Tracer::stop`], given its state and the end of the log.
    fn has_stopped(&self, state: char, tail: &str) -> bool;

    /// The server's process id, once it is known.
    fn server(&self, started: &Process, _folder: &Path) -> Option<u32> {
        Some(started.pid())
    }

    /// Asks for the server to stop. If it is in the poll, the poll returns nothing.
    fn stop(&self, started: &mut Process, _server: u32) {
        started.signal(libc::SIGSTOP);
    }

    fn resume(&self, started: &mut Process) {
        started.signal(libc::SIGCONT);
    }

    /// Asks for all that was started to end. `server` is there unless that has ended by itself.
    fn end(&self, started: &mut Process, _server: Option<u32>) {
        started.signal(libc::SIGKILL);
    }
}

struct Setup<'a, T> {
    name: &'a str,
    scenario: &'a Scenario,
    folder: &'a Path,
    tracer: &'a T,
}

impl<T: Tracer> Recipe for Setup<'_, T> {
    fn command(&self, port: u16) -> io::Result<Command> {
        // The cron resizes buffers, at moments that would differ between the two runs.
        fs::write(self.folder.join(CONFIG), real::config(self.scenario, port, "") + "hz 1\n")?;
        // An earlier attempt must not be taken for this one.
        File::create(self.folder.join(CALLS))?;
        File::create(self.folder.join(OUTPUT))?;
        // Under gdb, two processes write to it.
        let output = File::options().append(true).open(self.folder.join(OUTPUT))?;
        let mut command = self.tracer.command(&format!("./{}", self.name), self.folder)?;
        command.current_dir(self.folder).stdout(output.try_clone()?).stderr(output);
        Ok(command)
    }

    fn input(&self) -> io::Result<Stdio> {
        self.tracer.input()
    }

    /// Without gdb's remarks in brackets, since the last line is taken for the cause of a failure.
    fn log(&self) -> String {
        let output = read(&self.folder.join(OUTPUT));
        output.split_inclusive('\n').filter(|line| !line.starts_with('[')).collect()
    }

    /// By the calls and not by the log, which the scenario's `loglevel` may silence.
    fn progress(&self, process: &mut Process) -> Progress {
        match (process.status(), self.tracer.server(process, self.folder)) {
            (Some(_), _) => Progress::Failed,
            (None, Some(server)) if is_idle(self.tracer, server, self.folder) => Progress::Ready,
            (None, _) => Progress::Starting,
        }
    }
}

/// What has been written to a file so far.
pub(super) fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The end of the tracer's log.
fn tail(folder: &Path) -> String {
    let mut bytes = Vec::new();
    let _ = File::open(folder.join(CALLS)).and_then(|mut file| {
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
        file.read_to_end(&mut bytes)
    });
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The kernel's letter for the state of the main thread, unless the process has ended.
fn state(pid: u32) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    stat.rsplit_once(") ")?.1.chars().next().filter(|state| !matches!(state, 'Z' | 'X'))
}

/// Whether the server is asleep in the poll, and so has nothing left to do.
fn is_idle(tracer: &impl Tracer, server: u32, folder: &Path) -> bool {
    state(server) == Some('S') && tracer.is_polling(&tail(folder))
}

pub(super) struct Traced<T: Tracer> {
    pub(super) name: String,
    pub(super) address: SocketAddr,
    tracer: T,
    /// The server, or a tracer whose child it is.
    started: Process,
    /// The server's id. It is forgotten once the server has ended, since another process may get it.
    server: Option<u32>,
    folder: TempDir,
}

impl<T: Tracer> Traced<T> {
    /// Returns once the server sleeps in its loop.
    pub(super) fn start(
        name: &str,
        program: &Path,
        scenario: &Scenario,
        tracer: T,
    ) -> Result<Self, String> {
        let prepare = || {
            let folder = tempfile::tempdir()?;
            symlink(std::path::absolute(program)?, folder.path().join(name))?;
            Ok(folder)
        };
        let cannot = |error: StartError| format!("can't start {name} {}: {error}", T::HOW);
        let folder = prepare().map_err(StartError::Spawn).map_err(cannot)?;
        let setup = Setup { name, scenario, folder: folder.path(), tracer: &tracer };
        let (started, port) = launch::start(&setup).map_err(cannot)?;
        let server = tracer.server(&started, folder.path());
        let address = (Ipv4Addr::LOCALHOST, port).into();
        Ok(Traced { name: name.to_string(), address, tracer, started, server, folder })
    }

    /// The tracer's log so far.
    pub(super) fn log(&self) -> String {
        read(&self.folder.path().join(CALLS))
    }

    /// The server's id, while it runs.
    fn server(&mut self) -> Option<u32> {
        if self.server.take_if(|server| state(*server).is_none()).is_some() {
            self.tracer.end(&mut self.started, None);
        }
        self.server
    }

    /// Returns early if the server ends, as it may when a scenario tells it to.
    fn wait_for(&mut self, condition: impl Fn(&T, u32, &Path) -> bool) -> io::Result<()> {
        let start = Instant::now();
        // Twice in a row, since what a client has just done may still be on its way.
        let mut times_met = 0;
        while times_met < 2 {
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other("it did not come to rest"));
            }
            thread::sleep(Duration::from_millis(1));
            let met = match self.server() {
                Some(server) => condition(&self.tracer, server, self.folder.path()),
                // Its sockets stay open until its last thread is gone.
                None => self.started.status().is_some(),
            };
            times_met = if met { times_met + 1 } else { 0 };
        }
        Ok(())
    }

    pub(super) fn wait_until_idle(&mut self) -> io::Result<()> {
        self.wait_for(is_idle)
    }

    /// Keeps the server stopped during `work`, so that its next poll sees all of that at once.
    pub(super) fn while_stopped<R>(&mut self, work: impl FnOnce() -> R) -> io::Result<R> {
        if let Some(server) = self.server() {
            self.tracer.stop(&mut self.started, server);
        }
        self.wait_for(|tracer, server, folder| {
            state(server).is_some_and(|state| tracer.has_stopped(state, &tail(folder)))
        })?;
        let result = work();
        self.tracer.resume(&mut self.started);
        self.wait_until_idle().map(|()| result)
    }
}

impl<T: Tracer> Drop for Traced<T> {
    /// The server must be gone before its folder is removed.
    fn drop(&mut self) {
        if let Some(server) = self.server() {
            self.tracer.end(&mut self.started, Some(server));
        }
        let _ = self.wait_for(|_, _, _| false);
    }
}
