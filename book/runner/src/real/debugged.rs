//! The surroundings of a redis-server that runs under the reader's debugger: its folder, its port
//! and its clients.
//!
//! The debugger holds the server before each poll, and asks here what the clients do. So they wait
//! for as long as the reader does, and need no timeout. The other end is `book/debugger/in_redis.py`.

use std::fs::{self, Permissions};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;

use socket2::{Domain, Socket, Type};
use tempfile::TempDir;
use trace::escape_bytes;

use super::playback::{Playback, Progress};
use crate::scenario::{Scenario, ScenarioError};

/// All that such a server needs, apart from being started. Dropping it removes all that.
pub struct DebuggedRedis<'a> {
    scenario: &'a Scenario,
    address: SocketAddr,
    _reservation: Option<Socket>,
    debugger: UnixListener,
    /// The id of the process that last polled, and how far its clients have got.
    run: Option<(u32, Playback<'a>)>,
    folder: TempDir,
}

impl<'a> DebuggedRedis<'a> {
    /// Fails if the scenario needs what only aewalk's runner has, such as the manual clock.
    pub fn prepare(scenario: &'a Scenario) -> Result<Self, ScenarioError> {
        super::check_playable(scenario, "played against redis-server").map_err(|error| {
            error.with_hint("choose another, such as `ping`, or leave out --redis")
        })?;
        Self::create(scenario).map_err(|error| {
            let cause = anet::strerror(&error);
            ScenarioError::new(scenario.name(), format!("can't set up a temporary folder: {cause}"))
        })
    }

    fn create(scenario: &'a Scenario) -> io::Result<Self> {
        let folder =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir()?;
        let (address, _reservation) = reserve_port()?;
        let debugger = UnixListener::bind(folder.path().join("clients"))?;
        debugger.set_nonblocking(true)?;
        let this = DebuggedRedis { scenario, address, _reservation, debugger, run: None, folder };

        let dir = escape_bytes(this.folder.path().as_os_str().as_encoded_bytes());
        // The log goes to the terminal, so that a server that cannot start says why.
        let defaults = format!("dir \"{dir}\"\npidfile pid\nloglevel warning\n");
        fs::write(this.config(), super::config(scenario, address.port(), &defaults))?;
        Ok(this)
    }

    /// The server's one argument.
    pub fn config(&self) -> PathBuf {
        self.folder.path().join("redis.conf")
    }

    /// The Unix socket at which the debugger asks.
    pub fn socket(&self) -> PathBuf {
        self.folder.path().join("clients")
    }

    /// Answers the debugger if it is asking, and says whether it was. It does not wait for that.
    pub fn answer(&mut self) -> bool {
        let Ok((stream, _)) = self.debugger.accept() else { return false };
        // It fails if the reader has quit or interrupted the debugger, and nobody is left to tell.
        let _ = self.converse(stream);
        true
    }

    /// The question is a line: `poll` or `exit`, and the server's id. The answer is a line that says
    /// whether the scenario has just ended, and then text for the reader.
    fn converse(&mut self, mut stream: UnixStream) -> io::Result<()> {
        // On the BSDs it has inherited the listener's mode.
        stream.set_nonblocking(false)?;
        let mut question = String::new();
        BufReader::new(&stream).read_line(&mut question)?;
        let (event, pid) = question.trim_end().split_once(' ').unwrap_or_default();
        let pid = pid.parse().map_err(io::Error::other)?;

        // After `run` there is a new server, and the scenario starts again.
        self.run.take_if(|(known, _)| *known != pid);
        let mut text = String::new();
        let progress = match (event, &mut self.run) {
            ("exit", None) => {
                text += "The server exits before its first poll. Its log says why.\n";
                Progress::Playing
            }
            ("exit", Some((_, playback))) => playback.at_exit(&mut text),
            (_, run) => {
                let start = || (pid, Playback::new(self.scenario, self.address));
                run.get_or_insert_with(start).1.at_poll(&mut text)
            }
        };
        let verdict = if progress == Progress::JustEnded { "ended" } else { "playing" };
        stream.write_all(format!("{verdict}\n{text}").as_bytes())
    }
}

/// A free loopback address, and a socket that keeps other programs from being given it. Seconds pass
/// before the server binds it. Only Linux lets the server do so beside that socket.
fn reserve_port() -> io::Result<(SocketAddr, Option<Socket>)> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into())?;
    let address = socket.local_addr()?.as_socket().expect("it is an IPv4 socket");
    Ok((address, cfg!(target_os = "linux").then_some(socket)))
}

impl Drop for DebuggedRedis<'_> {
    /// A debugger ends the server when it quits, but not after `detach`, and not always if it is
    /// killed. The id is trusted only while the port is taken: else it may be another process's.
    fn drop(&mut self) {
        let pid = fs::read_to_string(self.folder.path().join("pid")).unwrap_or_default();
        if let (Ok(pid), Err(_)) = (pid.trim().parse(), TcpListener::bind(self.address)) {
            super::signal(pid, libc::SIGKILL);
        }
    }
}
