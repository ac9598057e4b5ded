//! What the loop needs from the operating system: the `aeApi*` functions.

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use crate::flags::Mask;

/// A descriptor that the poll found ready.
///
/// C: ae.h:93-96
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FiredEvent {
    /// The descriptor.
    pub fd: RawFd,
    /// What it is ready for. This may include a direction that is not watched, or be empty.
    pub mask: Mask,
}

/// A way to wait for many descriptors at once.
///
/// Every poller is level-triggered: it reports a descriptor again on each poll for as long as the
/// descriptor stays ready. Each poller's crate has an `aeApiCreate` that creates the poller.
/// Dropping the poller does the work of C's `aeApiFree`.
pub trait Poller {
    /// Makes room for descriptors below `setsize`. Called once before any other method.
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()>;

    /// Starts watching `fd` for the directions in `added`. `current` is its mask so far.
    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()>;

    /// Stops watching `fd` for the directions in `removed`. `current` is its mask so far, and need
    /// not include them.
    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask);

    /// Sleeps until a descriptor is ready or `timeout` has passed, and appends one entry per ready
    /// descriptor to `fired`. A signal ends the sleep with [`io::ErrorKind::Interrupted`].
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()>;

    /// The name that `INFO` reports.
    fn aeApiName(&self) -> &'static str;

    /// The largest size that [`Poller::aeApiResize`] accepts.
    fn max_setsize(&self) -> usize {
        RawFd::MAX as usize
    }
}

/// Turns a system call's -1 into the error in `errno`.
pub fn syscall_result(returned: libc::c_int) -> io::Result<usize> {
    usize::try_from(returned).map_err(|_| io::Error::last_os_error())
}

/// Converts a timeout to what `poll` and `epoll_wait` take: whole milliseconds, or -1 for no limit.
///
/// Rounds up. Rounding down would wake the loop just before a timer is due, and it would spin
/// through the last fraction of a millisecond.
pub fn timeout_in_ms(timeout: Option<Duration>) -> libc::c_int {
    match timeout {
        Some(time) => time.as_nanos().div_ceil(1_000_000).try_into().unwrap_or(libc::c_int::MAX),
        None => -1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timeouts_round_up_and_saturate() {
        assert_eq!(timeout_in_ms(None), -1);
        assert_eq!(timeout_in_ms(Some(Duration::ZERO)), 0);
        assert_eq!(timeout_in_ms(Some(Duration::from_micros(1))), 1);
        assert_eq!(timeout_in_ms(Some(Duration::from_micros(2000))), 2);
        assert_eq!(timeout_in_ms(Some(Duration::MAX)), i32::MAX);
    }
}
