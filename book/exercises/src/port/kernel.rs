//! The real event port system calls, on illumos.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;
use std::{io, ptr};

use ae::syscall_result;
use libc::{PORT_SOURCE_FD, c_short, c_uint, port_event};

use super::PortEvent;

pub(super) const ORIGIN: trace::Origin = trace::Origin::Kernel;

/// A longer timeout could overflow. Waking early is harmless: the loop sleeps again.
const LONGEST_SLEEP: Duration = Duration::from_secs(24 * 60 * 60);

pub(super) struct Port(OwnedFd);

impl Port {
    pub(super) fn create() -> io::Result<Port> {
        // SAFETY: the call takes no pointer.
        let fd = syscall_result(unsafe { libc::port_create() })? as RawFd;
        // SAFETY: the descriptor is new, so nothing else owns it.
        let port = Port(unsafe { OwnedFd::from_raw_fd(fd) });
        // SAFETY: the call takes no pointer.
        syscall_result(unsafe { libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC) })?;
        Ok(port)
    }

    pub(super) fn associate(&mut self, fd: RawFd, events: c_short) -> io::Result<()> {
        let (port, user) = (self.0.as_raw_fd(), ptr::null_mut());
        // SAFETY: the kernel only hands `user` back.
        let returned =
            unsafe { libc::port_associate(port, PORT_SOURCE_FD, fd as _, events.into(), user) };
        syscall_result(returned).map(drop)
    }

    pub(super) fn dissociate(&mut self, fd: RawFd) -> io::Result<()> {
        // SAFETY: the call takes no pointer.
        let returned =
            unsafe { libc::port_dissociate(self.0.as_raw_fd(), PORT_SOURCE_FD, fd as _) };
        syscall_result(returned).map(drop)
    }

    pub(super) fn getn(
        &mut self,
        events: &mut Vec<PortEvent>,
        max: usize,
        timeout: Option<Duration>,
    ) -> io::Result<()> {
        let mut timespec = timeout.map(|time| time.min(LONGEST_SLEEP)).map(|time| libc::timespec {
            tv_sec: time.as_secs() as _,
            tv_nsec: time.subsec_nanos() as _,
        });
        let limit = timespec.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
        let mut list: Vec<port_event> = Vec::with_capacity(max);
        let (port, max) = (self.0.as_raw_fd(), c_uint::try_from(max).unwrap_or(c_uint::MAX));
        // Going in, how many to wait for. Coming out, how many were taken.
        let mut count: c_uint = 1;
        // SAFETY: `list` has room for `max` entries, and `limit` is null or a live `timespec`.
        let returned = unsafe { libc::port_getn(port, list.as_mut_ptr(), max, &mut count, limit) };
        match syscall_result(returned) {
            // A call that times out may still return events. Their associations have ended, so they
            // must not be lost.
            Err(error) if error.raw_os_error() != Some(libc::ETIME) => return Err(error),
            // SAFETY: the kernel has filled in `count` entries.
            _ => unsafe { list.set_len(count as usize) },
        }
        for event in list {
            let fd = event.portev_object as RawFd;
            events.push(PortEvent { fd, events: event.portev_events as c_short });
        }
        Ok(())
    }
}
