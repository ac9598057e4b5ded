//! The poller for Linux. The kernel keeps the set of watched descriptors, so a poll costs only as
//! much as there are ready ones. Mirrors ae_epoll.c.
//!
//! On other systems this crate is empty.

#![cfg(target_os = "linux")]

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, FiredEvent, Mask, Poller};
use ae::{syscall_result, timeout_in_ms};
use libc::{EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLOUT, c_int, epoll_event};

struct Epoll {
    epfd: OwnedFd,
    /// Where the kernel lists the ready descriptors.
    events: Vec<epoll_event>,
}

/// Makes an epoll instance.
///
/// C: ae_epoll.c:39-57
pub fn aeApiCreate() -> io::Result<Box<dyn Poller>> {
    // SAFETY: the call takes no pointer.
    let epfd = syscall_result(unsafe { libc::epoll_create1(libc::EPOLL_CLOEXEC) })?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    let epfd = unsafe { OwnedFd::from_raw_fd(epfd as RawFd) };
    Ok(Box::new(Epoll { epfd, events: Vec::new() }))
}

impl Poller for Epoll {
    /// C: ae_epoll.c:59-64
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        // `epoll_wait` refuses an empty list.
        self.events.resize(setsize.max(1), epoll_event { events: 0, u64: 0 });
        Ok(())
    }

    /// epoll has one registration per descriptor, so a second direction modifies the first.
    ///
    /// C: ae_epoll.c:74-89
    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        let _call = trace::call!(fd, added);
        let operation = if current == AE_NONE { Operation::Add } else { Operation::Modify };
        self.epoll_ctl(operation, fd, current | added)
    }

    /// C: ae_epoll.c:91-107
    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        let _call = trace::call!(fd, removed);
        let remaining = current - removed;
        let operation = if remaining == AE_NONE { Operation::Delete } else { Operation::Modify };
        // It fails only if the descriptor is closed already, and then the kernel has forgotten it.
        let _ = self.epoll_ctl(operation, fd, remaining);
    }

    /// C: ae_epoll.c:109-135
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let _call = trace::call!();
        let ready = self.epoll_wait(timeout_in_ms(timeout))?;
        for event in &self.events[..ready] {
            let (fd, events) = (event.u64 as RawFd, event.events as c_int);
            // An error or a hang-up wakes both handlers: their next call will tell them which.
            let mut mask = AE_NONE;
            mask.set(AE_READABLE, events & (EPOLLIN | EPOLLERR | EPOLLHUP) != 0);
            mask.set(AE_WRITABLE, events & (EPOLLOUT | EPOLLERR | EPOLLHUP) != 0);
            fired.push(FiredEvent { fd, mask });
        }
        Ok(())
    }

    /// C: ae_epoll.c:137-139
    fn aeApiName(&self) -> &'static str {
        "epoll"
    }
}

#[derive(Clone, Copy)]
enum Operation {
    Add,
    Modify,
    Delete,
}

impl Epoll {
    fn epoll_ctl(&self, operation: Operation, fd: RawFd, mask: Mask) -> io::Result<()> {
        let (code, operation) = match operation {
            Operation::Add => (libc::EPOLL_CTL_ADD, "EPOLL_CTL_ADD"),
            Operation::Modify => (libc::EPOLL_CTL_MOD, "EPOLL_CTL_MOD"),
            Operation::Delete => (libc::EPOLL_CTL_DEL, "EPOLL_CTL_DEL"),
        };
        let (bits, events) = match (mask.contains(AE_READABLE), mask.contains(AE_WRITABLE)) {
            (true, true) => (EPOLLIN | EPOLLOUT, "EPOLLIN|EPOLLOUT"),
            (true, false) => (EPOLLIN, "EPOLLIN"),
            (false, true) => (EPOLLOUT, "EPOLLOUT"),
            (false, false) => (0, "0"),
        };
        let mut event = epoll_event { events: bits as u32, u64: fd as u64 };
        // SAFETY: the kernel reads `event` only during the call.
        let returned = unsafe { libc::epoll_ctl(self.epfd.as_raw_fd(), code, fd, &mut event) };
        let result = syscall_result(returned);
        trace::syscall!(epoll_ctl(operation, fd, events) = result);
        result.map(drop)
    }

    fn epoll_wait(&mut self, timeout_ms: c_int) -> io::Result<usize> {
        let (epfd, list) = (self.epfd.as_raw_fd(), self.events.as_mut_ptr());
        let capacity = c_int::try_from(self.events.len()).unwrap_or(c_int::MAX);
        // SAFETY: `list` has room for `capacity` entries.
        let result = syscall_result(unsafe { libc::epoll_wait(epfd, list, capacity, timeout_ms) });
        trace::syscall!(epoll_wait(timeout_ms = i64::from(timeout_ms)) = result);
        result
    }
}
