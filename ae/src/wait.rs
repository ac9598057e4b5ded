//! Waiting for one descriptor, outside any loop.

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use crate::flags::{AE_NONE, AE_READABLE, AE_WRITABLE, Mask};
use crate::poller::{syscall_result, timeout_in_ms};

/// Blocks until `fd` is ready in a direction that `mask` names, or `timeout` has passed.
///
/// Returns what `fd` is ready for, or [`AE_NONE`] after a timeout. An error or a hang-up on the
/// descriptor counts as writable.
///
/// C: ae.c:473-491
pub fn aeWait(fd: RawFd, mask: Mask, timeout: Duration) -> io::Result<Mask> {
    let _call = trace::call!(fd, mask, timeout);
    let mut pollfd = libc::pollfd { fd, events: 0, revents: 0 };
    if mask.contains(AE_READABLE) {
        pollfd.events |= libc::POLLIN;
    }
    if mask.contains(AE_WRITABLE) {
        pollfd.events |= libc::POLLOUT;
    }

    // SAFETY: the pointer is to one live `pollfd`, and the count says one.
    let result =
        syscall_result(unsafe { libc::poll(&mut pollfd, 1, timeout_in_ms(Some(timeout))) });
    trace::syscall!(poll(fd, timeout) = result);
    result?;
    // `POLLNVAL` means that `fd` is not open. Redis returns 0 for that, which looks like a timeout.
    if pollfd.revents & libc::POLLNVAL != 0 {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }

    let mut ready = AE_NONE;
    ready.set(AE_READABLE, pollfd.revents & libc::POLLIN != 0);
    ready.set(AE_WRITABLE, pollfd.revents & (libc::POLLOUT | libc::POLLERR | libc::POLLHUP) != 0);
    Ok(ready)
}
