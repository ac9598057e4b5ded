//! A server process under strace, which can be held still and waited for.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use tempfile::TempDir;
use trace::{escape_bytes, printable};

const CALLS: &str =
    "trace=accept4,setsockopt,epoll_ctl,read,write,writev,close,?epoll_wait,epoll_pwait";
const PATIENCE: Duration = Duration::from_secs(30);

/// The path of redis-server, if it and all else that is needed are there.
pub(super) fn find_tools() -> Result<PathBuf, String> {
    if !cfg!(target_os = "linux") {
        return Err("comparing needs strace, which exists only on Linux".to_string());
    }
    let find = |name: &str| {
        let folders = env::var_os("PATH").unwrap_or_default();
        let found =
            env::split_paths(&folders).map(|folder| folder.join(name)).find(|it| it.is_file());
        found.ok_or(format!("comparing needs {name}, which is not on the PATH"))
    };
    find("strace").and_then(|_| find("redis-server"))
}

pub(super) struct Traced {
    pub(super) name: String,
    pub(super) address: SocketAddr,
    /// The server itself: with `-D`, strace moves aside.
    child: Child,
    folder: TempDir,
}

impl Traced {
    /// Returns once the server sleeps in its loop.
    pub(super) fn start(
        name: &str,
        program: &Path,
        directives: &[Vec<Vec<u8>>],
    ) -> Result<Traced, String> {
        // Another process may take the port between its being found and being bound.
        let mut output = String::new();
        for _ in 0..3 {
            let cannot =
                |error: io::Error| format!("can't start {name}: {}", anet::strerror(&error));
            let mut server = Traced::spawn(name, program, directives).map_err(cannot)?;
            if server.wait_until_idle().is_ok() && !server.has_exited() {
                return Ok(server);
            }
            output = fs::read_to_string(server.folder.path().join("output")).unwrap_or_default();
        }
        Err(format!(
            "{name} did not start under strace: {}",
            printable(output.lines().last().unwrap_or(""))
        ))
    }

    fn spawn(name: &str, program: &Path, directives: &[Vec<Vec<u8>>]) -> io::Result<Traced> {
        let folder = tempfile::tempdir()?;
        let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
        let mut config = format!("bind 127.0.0.1\nport {}\nsave \"\"\n", address.port());
        for words in directives {
            config.extend(words.iter().map(|word| format!("\"{}\" ", escape_bytes(word))));
            config.push('\n');
        }
        // The cron resizes buffers, at moments that would differ between the two runs.
        fs::write(folder.path().join("redis.conf"), config + "hz 1\n")?;
        symlink(std::path::absolute(program)?, folder.path().join(name))?;

        let output = File::create(folder.path().join("output"))?;
        let child = Command::new("strace")
            .args(["-D", "-o", "calls", "-s", "0", "-e", "signal=none", "-e", CALLS])
            .args([&format!("./{name}"), "redis.conf"])
            .current_dir(&folder)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output)
            .spawn()?;
        Ok(Traced { name: name.to_string(), address, child, folder })
    }

    /// What strace has written so far. A call that has not returned is a line without an end.
    pub(super) fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("calls")).unwrap_or_default()
    }

    fn has_exited(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    /// The scheduler's letter for the main thread.
    fn state(&self) -> Option<char> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id())).ok()?;
        stat.rsplit_once(") ")?.1.chars().next()
    }

    fn wait_for(&mut self, condition: impl Fn(&Traced) -> bool) -> io::Result<()> {
        let start = Instant::now();
        // Twice in a row, since what a client has just done may still be on its way.
        let mut times_met = 0;
        while times_met < 2 && !self.has_exited() {
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other("it did not come to rest"));
            }
            thread::sleep(Duration::from_millis(1));
            times_met = if condition(self) { times_met + 1 } else { 0 };
        }
        Ok(())
    }

    /// Waits until the server is asleep in the poll, and so has nothing left to do.
    pub(super) fn wait_until_idle(&mut self) -> io::Result<()> {
        let in_poll =
            |log: String| log.rsplit('\n').next().is_some_and(|it| it.starts_with("epoll_"));
        self.wait_for(|server| server.state() == Some('S') && in_poll(server.log()))
    }

    /// Keeps the server stopped during `work`, so that its next poll sees all of that at once.
    pub(super) fn while_stopped<T>(&mut self, work: impl FnOnce() -> T) -> io::Result<T> {
        self.signal(libc::SIGSTOP);
        // The poll returns on the way to the stop, and no other call begins.
        self.wait_for(|server| {
            matches!(server.state(), Some('t' | 'T')) && server.log().ends_with('\n')
        })?;
        let result = work();
        self.signal(libc::SIGCONT);
        self.wait_until_idle().map(|()| result)
    }

    fn signal(&mut self, signal: libc::c_int) {
        if !self.has_exited() {
            // SAFETY: the call takes no pointer. The child has not been reaped, so the id is its own.
            unsafe { libc::kill(self.child.id() as libc::pid_t, signal) };
        }
    }
}

impl Drop for Traced {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
