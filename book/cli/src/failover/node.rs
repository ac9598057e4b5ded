//! A server process on a free loopback port, which ends when its record is dropped.

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use hiredis::{Context, Reply, redisCommandArgv, redisConnect, redisSetTimeout};
use socket2::{Domain, Socket, Type};
use trace::printable;

use super::wait::{PATIENCE, Waiter};
use crate::Result;

/// Another program may take a free port before the server does.
const ATTEMPTS: usize = 3;

pub(super) struct Node {
    pub(super) name: &'static str,
    pub(super) port: u16,
    folder: PathBuf,
    flags: &'static [&'static str],
    child: Option<Child>,
    /// While the server is down this holds its port, or the others might talk to a stranger.
    placeholder: Option<Socket>,
}

impl Node {
    /// Starts a server in a new folder under `parent`, with these lines in its configuration file.
    pub(super) fn start(
        waiter: &Waiter,
        parent: &Path,
        name: &'static str,
        lines: &str,
        flags: &'static [&'static str],
    ) -> Result<Node> {
        let folder = parent.join(name);
        fs::create_dir(&folder)?;
        let mut node = Node { name, port: 0, folder, flags, child: None, placeholder: None };
        let mut attempts = 1;
        loop {
            node.port = bound(0)?.local_addr()?.as_socket().ok_or("No port is free.")?.port();
            let file = format!("bind 127.0.0.1\nport {}\nsave \"\"\n{lines}\n", node.port);
            fs::write(node.folder.join("server.conf"), file)?;
            match node.run(waiter) {
                Err(_) if attempts < ATTEMPTS && node.log().contains("in use") => attempts += 1,
                outcome => return outcome.map(|()| node),
            }
        }
    }

    /// Starts the process, and waits until it listens.
    pub(super) fn run(&mut self, waiter: &Waiter) -> Result {
        self.end_process();
        let log = File::create(self.folder.join("log"))?;
        let mut command = launch::own_program()?;
        // Under this name, this program is the server.
        command.arg0("aewalk-server").arg("server.conf").args(self.flags).current_dir(&self.folder);
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).process_group(0);
        end_with_this_process(&mut command);
        self.placeholder = None;
        self.child = Some(command.spawn()?);
        waiter.until(&format!("{} to start", self.name), || {
            self.check()?;
            Ok(self.log().contains("Ready to accept connections"))
        })
    }

    /// An error, with its last words, if the process has ended by itself.
    pub(super) fn check(&mut self) -> Result {
        let Some(status) = self.child.as_mut().map_or(Ok(None), Child::try_wait)? else {
            return Ok(());
        };
        self.child = None;
        let last_words = printable(self.log().lines().last().unwrap_or_default());
        Err(format!("Server {} has ended ({status}). Its log ends:\n{last_words}", self.name)
            .into())
    }

    /// Ends the process as a crash would.
    pub(super) fn kill(&mut self) -> io::Result<()> {
        self.end_process();
        self.placeholder = Some(bound(self.port)?);
        Ok(())
    }

    fn end_process(&mut self) {
        if let Some(mut child) = self.child.take() {
            // SAFETY: the call takes no pointer. The child has not been reaped, so the group is
            // its own: itself, and any process that it has forked to write a snapshot.
            unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
            let _ = child.wait();
        }
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.join("log")).unwrap_or_default()
    }

    pub(super) fn connect(&self) -> std::result::Result<Context, hiredis::Error> {
        let mut context = redisConnect("127.0.0.1", self.port)?;
        redisSetTimeout(&mut context, Some(PATIENCE))?;
        Ok(context)
    }

    /// Runs a command on a new connection, since a sentinel has a server close those it has.
    pub(super) fn ask(&self, command: &str) -> Result<Reply> {
        let argv: Vec<&str> = command.split(' ').collect();
        let reply = self.connect().and_then(|mut context| redisCommandArgv(&mut context, &argv));
        Ok(reply.map_err(|error| format!("Server {} failed {command}: {error}", self.name))?)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.end_process();
    }
}

/// A socket that has the port, and refuses every connection.
fn bound(port: u16) -> io::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, port)).into())?;
    Ok(socket)
}

/// For when this process is killed outright, and drops nothing.
#[cfg(target_os = "linux")]
fn end_with_this_process(command: &mut Command) {
    const SIGNAL: libc::c_ulong = libc::SIGKILL as libc::c_ulong;
    // SAFETY: between `fork` and `exec` the closure makes one system call, which takes no pointer.
    unsafe {
        command
            .pre_exec(|| ae::syscall_result(libc::prctl(libc::PR_SET_PDEATHSIG, SIGNAL)).map(drop))
    };
}

#[cfg(not(target_os = "linux"))]
fn end_with_this_process(_command: &mut Command) {}
