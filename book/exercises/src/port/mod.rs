//! Event ports, for descriptors only.
//!
//! On illumos these are the real calls, which have been type-checked and never run. Elsewhere they
//! are a **model**, and traces say so.

#[cfg_attr(target_os = "illumos", path = "kernel.rs")]
#[cfg_attr(not(target_os = "illumos"), path = "model.rs")]
mod system;

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use libc::{POLLIN, POLLOUT, c_short};

/// What a port delivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortEvent {
    /// The descriptor, which is no longer associated.
    pub fd: RawFd,
    /// What it is ready for, in poll(2)'s bits. `POLLERR` and `POLLHUP` need not be requested.
    pub events: c_short,
}

/// An event port. Dropping it closes it.
pub struct Port(system::Port);

impl Port {
    /// `port_create`.
    pub fn create() -> io::Result<Port> {
        system::Port::create().map(Port)
    }

    /// `port_associate`: asks for one event, once `fd` is ready for any of `events`, which are
    /// `POLLIN` and `POLLOUT`. It replaces whatever was asked for `fd` before.
    #[track_caller]
    pub fn associate(&mut self, fd: RawFd, events: c_short) -> io::Result<()> {
        let result = self.0.associate(fd, events);
        let events = match (events & POLLIN != 0, events & POLLOUT != 0) {
            (true, true) => "POLLIN|POLLOUT",
            (true, false) => "POLLIN",
            (false, true) => "POLLOUT",
            (false, false) => "0",
        };
        trace::syscall!(system::ORIGIN, port_associate(fd, events) = result);
        result
    }

    /// `port_dissociate`. Fails with `ENOENT` if `fd` is not associated.
    #[track_caller]
    pub fn dissociate(&mut self, fd: RawFd) -> io::Result<()> {
        let result = self.0.dissociate(fd);
        trace::syscall!(system::ORIGIN, port_dissociate(fd) = result);
        result
    }

    /// `port_getn`: sleeps until there is an event, and takes up to `max`. Taking an event ends
    /// its descriptor's association. A timeout, which C calls `ETIME`, gives an empty list.
    #[track_caller]
    pub fn getn(&mut self, max: usize, timeout: Option<Duration>) -> io::Result<Vec<PortEvent>> {
        let mut events = Vec::new();
        let result = match max {
            0 => Ok(0),
            _ => self.0.getn(&mut events, max, timeout).map(|()| events.len()),
        };
        trace::syscall!(system::ORIGIN, port_getn(max, timeout) = result);
        result.map(|_| events)
    }
}
