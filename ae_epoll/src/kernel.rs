//! The real `epoll_create1`, `epoll_ctl` and `epoll_wait`.

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

use ae::syscall_result;
use libc::c_int;
pub(crate) use libc::{EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD};
pub(crate) use libc::{EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLOUT, epoll_event};

pub(crate) const NAME: &str = "epoll";
pub(crate) const ORIGIN: trace::Origin = trace::Origin::Kernel;

pub(crate) struct Instance {
    epfd: OwnedFd,
}

pub(crate) fn epoll_create() -> io::Result<Instance> {
    // SAFETY: the call takes no pointer.
    let epfd = syscall_result(unsafe { libc::epoll_create1(libc::EPOLL_CLOEXEC) })?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(Instance { epfd: unsafe { OwnedFd::from_raw_fd(epfd as RawFd) } })
}

impl Instance {
    pub(crate) fn epoll_ctl(
        &mut self,
        operation: c_int,
        fd: RawFd,
        mut event: epoll_event,
    ) -> io::Result<usize> {
        // SAFETY: the kernel reads `event` only during the call.
        syscall_result(unsafe { libc::epoll_ctl(self.epfd.as_raw_fd(), operation, fd, &mut event) })
    }

    /// Fills the start of `events`, and returns how many entries that is.
    pub(crate) fn epoll_wait(
        &mut self,
        events: &mut [epoll_event],
        timeout_ms: c_int,
    ) -> io::Result<usize> {
        let (epfd, list) = (self.epfd.as_raw_fd(), events.as_mut_ptr());
        let capacity = c_int::try_from(events.len()).unwrap_or(c_int::MAX);
        // SAFETY: `list` has room for `capacity` entries.
        syscall_result(unsafe { libc::epoll_wait(epfd, list, capacity, timeout_ms) })
    }
}
