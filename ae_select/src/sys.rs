//! Safe wrappers around `select` and its descriptor sets.

use std::os::fd::RawFd;
use std::time::Duration;
use std::{io, mem, ptr};

pub(crate) const FD_SETSIZE: usize = libc::FD_SETSIZE;

/// macOS refuses very long timeouts. Waking early is harmless: the loop sleeps again.
const LONGEST_SLEEP: Duration = Duration::from_secs(24 * 60 * 60);

/// A set of descriptors, one bit each. A descriptor outside `0..FD_SETSIZE` is never a member.
#[derive(Clone, Copy)]
pub(crate) struct FdSet(libc::fd_set);

impl FdSet {
    pub(crate) fn empty() -> Self {
        // SAFETY: an `fd_set` is an array of integers, and all zeros is the empty set.
        FdSet(unsafe { mem::zeroed() })
    }

    pub(crate) fn can_hold(fd: RawFd) -> bool {
        (0..FD_SETSIZE as RawFd).contains(&fd)
    }

    pub(crate) fn insert(&mut self, fd: RawFd) {
        if Self::can_hold(fd) {
            // SAFETY: the bit is inside the set.
            unsafe { libc::FD_SET(fd, &mut self.0) }
        }
    }

    pub(crate) fn remove(&mut self, fd: RawFd) {
        if Self::can_hold(fd) {
            // SAFETY: the bit is inside the set.
            unsafe { libc::FD_CLR(fd, &mut self.0) }
        }
    }

    pub(crate) fn contains(&self, fd: RawFd) -> bool {
        // SAFETY: the bit is inside the set.
        Self::can_hold(fd) && unsafe { libc::FD_ISSET(fd, &self.0) }
    }
}

/// Waits for the descriptors below `nfds`, and leaves only the ready ones in the sets.
pub(crate) fn select(
    nfds: RawFd,
    readable: &mut FdSet,
    writable: &mut FdSet,
    timeout: Option<Duration>,
) -> io::Result<usize> {
    let mut timeval = timeout.map(|time| {
        let micros = time.min(LONGEST_SLEEP).as_nanos().div_ceil(1000);
        libc::timeval { tv_sec: (micros / 1_000_000) as _, tv_usec: (micros % 1_000_000) as _ }
    });
    // For the trace: what the kernel is really given. Linux overwrites the `timeval`.
    let timeout = timeval.map(|it| Duration::new(it.tv_sec as u64, it.tv_usec as u32 * 1000));
    let limit = timeval.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
    let nfds = nfds.min(FD_SETSIZE as RawFd);
    // SAFETY: both sets hold `nfds` bits, and `limit` is null or points to a live `timeval`.
    let returned =
        unsafe { libc::select(nfds, &mut readable.0, &mut writable.0, ptr::null_mut(), limit) };
    let result = ae::syscall_result(returned);
    trace::syscall!(select(timeout) = result);
    result
}
