//! A server process on a free loopback port, which ends when its record is dropped.

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use hiredis::{Context, Reply, redisCommandArgv, redisConnect, redisSetTimeout};
use launch::{Process, Recipe, StartError};
use socket2::{Domain, Socket, Type};
use trace::printable;

use super::wait::PATIENCE;
use crate::Result;

pub(super) struct Node {
    pub(super) name: &'static str,
    pub(super) port: u16,
    setup: Setup,
    process: Option<Process>,
    /// While the server is down this holds its port, so that no other program can take it.
    placeholder: Option<Placeholder>,
}

struct Setup {
    folder: PathBuf,
    /// What to put in the configuration file. `None` keeps the file as the server last left it.
    lines: Option<String>,
    flags: &'static [&'static str],
}

impl Recipe for Setup {
    fn command(&self, port: u16) -> io::Result<Command> {
        if let Some(lines) = &self.lines {
            let file = format!("bind 127.0.0.1\nport {port}\nsave \"\"\n{lines}\n");
            fs::write(self.folder.join("server.conf"), file)?;
        }
        let log = File::create(self.folder.join("log"))?;
        let mut command = launch::own_program()?;
        // Under this name, this program is the server.
        command.arg0("aewalk-server").arg("server.conf").args(self.flags).current_dir(&self.folder);
        // In a process group of its own, so that killing it also kills a child that is saving.
        command.stdout(log.try_clone()?).stderr(log).process_group(0);
        end_with_this_process(&mut command);
        Ok(command)
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.join("log")).unwrap_or_default()
    }
}

fn did_not_start(name: &str, error: StartError) -> String {
    format!("Server {name} did not start: {error}")
}

impl Node {
    /// Starts a server in a new folder under `parent`, with these lines in its configuration file.
    pub(super) fn start(
        parent: &Path,
        name: &'static str,
        lines: &str,
        flags: &'static [&'static str],
    ) -> Result<Node> {
        let mut setup = Setup { folder: parent.join(name), lines: Some(lines.to_string()), flags };
        fs::create_dir(&setup.folder)?;
        let (process, port) = launch::start(&setup).map_err(|error| did_not_start(name, error))?;
        setup.lines = None;
        Ok(Node { name, port, setup, process: Some(process), placeholder: None })
    }

    /// Starts the server again after [`Node::kill`], on the same port.
    pub(super) fn restart(&mut self) -> Result {
        self.placeholder = None;
        let process = launch::start_on(&self.setup, self.port);
        self.process = Some(process.map_err(|error| did_not_start(self.name, error))?);
        Ok(())
    }

    /// An error, with the end of its log, if the process has ended by itself.
    pub(super) fn check(&mut self) -> Result {
        let Some(status) = self.process.as_mut().and_then(Process::status) else { return Ok(()) };
        let last_line = printable(self.setup.log().lines().last().unwrap_or_default());
        Err(format!("Server {} has ended ({status}). Its log ends:\n{last_line}", self.name).into())
    }

    /// Ends the process as a crash would.
    pub(super) fn kill(&mut self) -> io::Result<()> {
        self.process = None;
        self.placeholder = Some(Placeholder::on(self.port)?);
        Ok(())
    }

    pub(super) fn connect(&self) -> std::result::Result<Context, hiredis::Error> {
        let mut context = redisConnect("127.0.0.1", self.port)?;
        redisSetTimeout(&mut context, Some(PATIENCE))?;
        Ok(context)
    }

    /// Runs a command on a new connection, since a sentinel makes a server close its old ones.
    pub(super) fn ask(&self, command: &str) -> Result<Reply> {
        let argv: Vec<&str> = command.split(' ').collect();
        let reply = self.connect().and_then(|mut context| redisCommandArgv(&mut context, &argv));
        Ok(reply.map_err(|error| format!("Server {} failed {command}: {error}", self.name))?)
    }
}

/// Both ends of a connection, one of which has the port. Every system refuses a new connection to such
/// a port. A socket that is only bound would not do: macOS drops connections to it without an answer.
struct Placeholder {
    _ends: (Socket, TcpStream),
}

impl Placeholder {
    fn on(port: u16) -> io::Result<Placeholder> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
        socket.set_reuse_address(true)?;
        socket.bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, port)).into())?;
        socket.connect(&listener.local_addr()?.into())?;
        Ok(Placeholder { _ends: (socket, listener.accept()?.0) })
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_port_refuses_connections_and_can_then_be_listened_on() {
        let address = (Ipv4Addr::LOCALHOST, launch::free_port().unwrap());
        let placeholder = Placeholder::on(address.1).unwrap();
        let error = TcpStream::connect(address).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::ConnectionRefused);
        drop(placeholder);
        assert!(TcpListener::bind(address).is_ok());
    }
}
