//! What a server takes from the world around it.

use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::str::FromStr;
use std::{io, process};

use ae::{Clock, Poller};
use networking::{CT_SOCKET, ConnectionType};

use crate::persistence::Disk;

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
    pub(crate) exit: fn(i32) -> !,
    pub(crate) sandboxed: bool,
    pub(crate) connect: Connect,
    /// The port that a sandboxed server tells others, in place of the one that it really has.
    pub(crate) port: Option<u16>,
    pub(crate) disk: Disk,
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
            connect: |host, port| Ok(anet::anetTcpNonBlockConnect(host, port)?),
            port: None,
            disk: Disk::Real,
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
        Environment {
            poller,
            clock,
            connection_type,
            seed: [0; 16],
            exit,
            sandboxed: true,
            connect: |_, _| Err(io::Error::from_raw_os_error(libc::ECONNREFUSED)),
            port: None,
            disk: Disk::Absent,
        }
    }

    /// Lets a sandboxed server reach others, but only through `connect`. It takes `port` for its
    /// own, so that what it tells them is the same on every run. Servers with different values of
    /// `life` draw different random numbers, and so get different ids.
    pub fn on_network(self, port: u16, connect: Connect, life: u64) -> Self {
        Environment { connect, port: Some(port), seed: u128::from(life).to_le_bytes(), ..self }
    }

    /// Gives a sandboxed server a folder for its files. Without one, it can open none.
    pub fn on_disk(self, folder: PathBuf, condition: fn() -> DiskCondition) -> Self {
        Environment { disk: Disk::Sandbox(folder, condition), ..self }
    }
}
