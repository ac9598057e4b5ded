//! Everything that a server takes from the world around it: the poller, the clock, the sockets and
//! the operating system. A scenario replaces these, and runs the same server.

use std::any::Any;
use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use ae::{Clock, Poller};
use networking::{CT_SOCKET, ClientId, ConnectionType};

use crate::config::Config;
use crate::init::StartupError;
use crate::persistence::ChildFile;
use crate::persistence::bio::Worker;
use crate::persistence::child::{Outcome, Work};
use crate::persistence::disk::Volume;
use crate::process::log::Logger;
use crate::process::os::RealOs;
use crate::process::sandbox::Sandbox;
use crate::signals::SignalHandler;
use crate::state::Server;

/// The pollers. Redis picks one when it is compiled; here the `poller` directive does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PollerKind {
    /// The real thing on Linux, and a model elsewhere.
    Epoll,
    /// The real thing on macOS and FreeBSD, and a model elsewhere.
    Kqueue,
    /// Anywhere, for up to 1024 descriptors.
    Select,
}

impl PollerKind {
    pub(crate) const NAMES: &[(&str, PollerKind)] =
        &[("epoll", Self::Epoll), ("kqueue", Self::Kqueue), ("select", Self::Select)];

    /// Makes a poller of this kind.
    pub fn create(self) -> io::Result<Box<dyn Poller>> {
        match self {
            PollerKind::Epoll => ae_epoll::aeApiCreate(),
            PollerKind::Kqueue => ae_kqueue::aeApiCreate(),
            PollerKind::Select => Ok(ae_select::aeApiCreate()),
        }
    }
}

impl Default for PollerKind {
    /// The best that this system has.
    fn default() -> Self {
        if cfg!(target_os = "linux") { PollerKind::Epoll } else { PollerKind::Kqueue }
    }
}

impl FromStr for PollerKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        crate::config::choose(Self::NAMES, name.as_bytes())
    }
}

/// Starts a connection to a host and port, as [`anet::anetTcpNonBlockConnect`] does.
pub type Connect = fn(&str, u16) -> io::Result<OwnedFd>;

/// How a sandboxed server's disk behaves just now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DiskCondition {
    /// Background work is done by the time that the server asks.
    #[default]
    Healthy,
    /// No child process ends, and no background job.
    Slow,
    /// Every write fails with `ENOSPC`.
    Full,
}

/// The parts of the outside world that a scenario replaces. The server's code is the same in both.
pub struct Environment {
    pub(crate) poller: Box<dyn Poller>,
    pub(crate) clock: Clock,
    pub(crate) connection_type: &'static ConnectionType,
    /// Keys the hash function, so that nobody can choose keys that collide.
    pub(crate) seed: [u8; 16],
    pub(crate) os: Box<dyn Os>,
}

impl Environment {
    /// For a server that has its process to itself.
    pub(crate) fn process(poller: PollerKind) -> io::Result<Self> {
        let mut seed = [0; 16];
        getrandom::fill(&mut seed).map_err(|error| io::Error::other(error.to_string()))?;
        let (poller, clock) = (poller.create()?, Clock::system());
        Ok(Environment { poller, clock, connection_type: &CT_SOCKET, seed, os: Box::new(RealOs) })
    }

    /// For a server that shares its process with other code, and behaves alike on every run.
    ///
    /// It listens on a free port of 127.0.0.1, logs only to the trace, and calls `exit` to end. It
    /// sets no signal handler or limit, and refuses whatever would reach the process or its files.
    pub fn sandbox(
        poller: Box<dyn Poller>,
        clock: Clock,
        connection_type: &'static ConnectionType,
        exit: fn(i32) -> !,
    ) -> Self {
        let os = Box::new(Sandbox::new(exit));
        Environment { poller, clock, connection_type, seed: [0; 16], os }
    }

    /// Lets a sandboxed server reach others, but only through `connect`. It takes `port` for its
    /// own, so that what it tells them is the same on every run. Servers with different values of
    /// `life` draw different random numbers, and so get different ids.
    pub fn on_network(mut self, port: u16, connect: Connect, life: u64) -> Self {
        let sandbox = self.as_sandbox();
        (sandbox.port, sandbox.connect) = (Some(port), connect);
        Environment { seed: u128::from(life).to_le_bytes(), ..self }
    }

    /// Gives a sandboxed server a folder for its files. Without one, it can open none.
    pub fn on_disk(mut self, folder: PathBuf, condition: fn() -> DiskCondition) -> Self {
        let sandbox = self.as_sandbox();
        (sandbox.folder, sandbox.disk_condition) = (Some(folder), condition);
        self
    }

    fn as_sandbox(&mut self) -> &mut Sandbox {
        let os: &mut dyn Any = self.os.as_mut();
        os.downcast_mut().expect("other crates can make no other kind of environment")
    }
}

/// What the server asks of the operating system, apart from polling and its clients' sockets.
/// [`RealOs`] does it for real, and [`Sandbox`] stands in for it.
///
/// The methods with a body are those that only a sandbox has a use for.
pub(crate) trait Os: Any {
    fn open_log(&self, config: &Config) -> Logger;

    /// `setupSignalHandlers`. Returns what the handlers share with the server.
    fn setup_signal_handlers(&self, log: Arc<Logger>) -> Result<SignalHandler, StartupError>;

    /// `adjustOpenFilesLimit`. Returns how many of the clients there are descriptors for.
    fn adjust_open_files_limit(&self, clients: usize, log: &Logger) -> Result<usize, StartupError>;

    /// `listenToPort`. Returns the TCP listeners.
    fn listen_to_port(&self, config: &Config, log: &Logger) -> Result<Vec<OwnedFd>, StartupError>;

    /// Starts an outgoing connection, without waiting for it.
    fn connect(&self, host: &str, port: u16) -> io::Result<OwnedFd>;

    /// Where the data files are.
    fn volume(&self) -> Arc<dyn Volume>;

    /// A background thread of that name.
    fn bio_worker(&self, name: &'static str) -> Box<dyn Worker>;

    /// Starts a child process that does `work` on `file` and exits. Returns its process id.
    fn fork(&self, server: &mut Server, work: Work, file: io::Result<ChildFile>)
    -> io::Result<u32>;

    /// How the child has ended, or `None` if it is still running. It never blocks.
    fn try_wait(&self, pid: u32) -> io::Result<Option<Outcome>>;

    /// Sends the child the signal that ends it. It must still be reaped.
    fn kill(&self, pid: u32);

    /// Returns once the child has ended.
    fn reap(&self, pid: u32);

    /// The server's own process id.
    fn pid(&self) -> u32;

    /// The figure for the memory in use that a snapshot records.
    fn used_memory(&self) -> u64;

    /// The figure for the memory in use that is compared with `maxmemory`.
    fn memory_for_limit(&self, server: &Server) -> u64;

    fn exit(&self, status: i32) -> !;

    /// Overrides settings that this system decides.
    fn adapt(&self, _config: &mut Config) {}

    /// The most that `CONFIG SET maxclients` may ask for.
    fn maxclients_ceiling(&self) -> usize {
        usize::MAX
    }

    /// Lets the child that `fork` has just started run. A real one runs by itself.
    fn yield_to_child(&self, _server: &Server, _pid: u32) {}

    /// Whether a command may change a setting that reaches the process, the network or files.
    fn permit_outside_access(&self) -> Result<(), &'static str> {
        Ok(())
    }

    /// Whether `DEBUG` may crash the process.
    fn permit_crash(&self) -> Result<(), &'static str> {
        Ok(())
    }

    /// How replies show the address of a client that has connected from `peer`.
    fn client_address(&self, _client: ClientId, peer: &str) -> String {
        peer.to_string()
    }

    /// Which of these lines of `INFO` are shown.
    fn info_section(&self, lines: String) -> String {
        lines
    }

    /// Notes that some work which is limited by time has been done. A real clock has moved by itself.
    fn charge_time(&self, _clock: &Clock, _time: Duration) {}
}
