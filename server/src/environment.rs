//! What a server takes from the world around it.

use std::str::FromStr;
use std::{io, process};

use ae::{Clock, Poller};
use networking::{CT_SOCKET, ConnectionType};

/// The pollers. Redis picks one when it is compiled; here the `poller` directive does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PollerKind {
    /// Linux only.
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
            #[cfg(target_os = "linux")]
            PollerKind::Epoll => ae_epoll::aeApiCreate(),
            #[cfg(not(target_os = "linux"))]
            PollerKind::Epoll => Err(io::Error::other("epoll exists only on Linux: use kqueue")),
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

/// The parts of the outside world that a scenario replaces. The server's code is the same in both.
pub struct Environment {
    pub(crate) poller: Box<dyn Poller>,
    pub(crate) clock: Clock,
    pub(crate) connection_type: &'static ConnectionType,
    /// Keys the hash function, so that nobody can choose keys that collide.
    pub(crate) seed: [u8; 16],
    pub(crate) exit: fn(i32) -> !,
    pub(crate) sandboxed: bool,
}

impl Environment {
    /// For a server that has its process to itself.
    pub(crate) fn process(poller: PollerKind) -> io::Result<Self> {
        let mut seed = [0; 16];
        getrandom::fill(&mut seed).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Environment {
            poller: poller.create()?,
            clock: Clock::system(),
            connection_type: &CT_SOCKET,
            seed,
            exit: process::exit,
            sandboxed: false,
        })
    }

    /// For a server that is a guest in its process, and behaves alike on every run.
    ///
    /// It listens on a free port of 127.0.0.1, logs only to the trace, and calls `exit` to end. It
    /// sets no signal handler or limit, and refuses whatever would reach the process or its files.
    pub fn sandbox(
        poller: Box<dyn Poller>,
        clock: Clock,
        connection_type: &'static ConnectionType,
        exit: fn(i32) -> !,
    ) -> Self {
        Environment { poller, clock, connection_type, seed: [0; 16], exit, sandboxed: true }
    }
}
