//! Waits for the kernel. Loopback delivers almost at once, but on a busy machine not quite, and a
//! poll that came too early would change the trace.

use std::os::fd::RawFd;
use std::time::Duration;
use std::{io, thread};

use ae::{AE_READABLE, aeWait, syscall_result};

use super::ledger::{self, State};

/// How long loopback may take before it is given up on.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

/// Returns once the server's sockets show everything that the clients have done.
pub(super) fn wait_for_server_side() -> io::Result<()> {
    let (listener, waiting) = ledger::with(|ledger| (ledger.listener, ledger.unaccepted.len()));
    if let Some(listener) = listener.filter(|_| waiting > 0) {
        until(|| has_connections(listener, waiting))?;
    }
    for peer in 0..ledger::with(|ledger| ledger.accounts.len()) {
        let account = ledger::with(|ledger| ledger.accounts[peer].clone());
        let State::Accepted(fd) = account.state else { continue };
        if account.hung_up {
            // A reset may throw away what was unread, so there is no count to wait for.
            until(|| Ok(bytes_unread(fd).is_ok_and(|it| it >= account.unread) || has_failed(fd)))?;
            until(|| is_readable(fd))?;
        } else {
            until(|| Ok(bytes_unread(fd)? >= account.unread))?;
        }
    }
    Ok(())
}

/// Counts tries and not time, so that a stop in a debugger uses up none of the patience.
fn until(mut condition: impl FnMut() -> io::Result<bool>) -> io::Result<()> {
    for _ in 0..PATIENCE.as_millis() {
        if condition()? {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(1));
    }
    Err(io::ErrorKind::TimedOut.into())
}

fn is_readable(fd: RawFd) -> io::Result<bool> {
    Ok(trace::muted(|| aeWait(fd, AE_READABLE, Duration::ZERO))?.contains(AE_READABLE))
}

fn has_failed(fd: RawFd) -> bool {
    let mut entry = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
    // SAFETY: the kernel reads and writes one `pollfd`.
    unsafe { libc::poll(&mut entry, 1, 0) };
    entry.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

fn bytes_unread(fd: RawFd) -> io::Result<usize> {
    let mut count: libc::c_int = 0;
    // SAFETY: the kernel writes one `int`.
    syscall_result(unsafe { libc::ioctl(fd, libc::FIONREAD, &mut count) })?;
    Ok(count as usize)
}

/// For a listener, Linux puts the length of the accept queue in `tcpi_unacked`.
#[cfg(target_os = "linux")]
fn has_connections(listener: RawFd, count: usize) -> io::Result<bool> {
    let mut info = std::mem::MaybeUninit::<libc::tcp_info>::zeroed();
    let mut size = size_of::<libc::tcp_info>() as libc::socklen_t;
    // SAFETY: the kernel writes at most `size` bytes, and all zeros are a valid `tcp_info`.
    let info = unsafe {
        let (level, place) = (libc::IPPROTO_TCP, info.as_mut_ptr().cast());
        syscall_result(libc::getsockopt(listener, level, libc::TCP_INFO, place, &mut size))?;
        info.assume_init()
    };
    Ok(info.tcpi_unacked as usize >= count)
}

/// Other systems only tell that there is one, so the rest get a moment to follow.
#[cfg(not(target_os = "linux"))]
fn has_connections(listener: RawFd, count: usize) -> io::Result<bool> {
    thread::sleep(Duration::from_millis(10 * (count as u64 - 1)));
    is_readable(listener)
}
