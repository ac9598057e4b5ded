//! The poller for Linux. The kernel keeps the set of watched descriptors, so a poll costs only as
//! much as there are ready ones. Mirrors ae_epoll.c.
//!
//! Other systems have no epoll. There this same code runs over a **model** of the three system
//! calls, so that it can be stepped through anywhere. Traces mark the model's calls, and the
//! poller's name is `epoll-model`.

#[cfg_attr(all(target_os = "linux", not(feature = "model")), path = "kernel.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "model"), path = "model.rs")]
mod sys;
mod traced;

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, FiredEvent, Mask, Poller, timeout_in_ms};
use libc::c_int;
use sys::{EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD};
use sys::{EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLOUT, epoll_event};

/// The poller's state: the kernel's epoll instance, and room for its answers.
///
/// C: ae_epoll.c:34-37
struct Epoll {
    instance: sys::Instance,
    /// Where the kernel lists the ready descriptors.
    events: Vec<epoll_event>,
}

/// Makes an epoll instance.
///
/// C: ae_epoll.c:39-57
pub fn aeApiCreate() -> io::Result<Box<dyn Poller>> {
    let instance = sys::epoll_create()?;
    Ok(Box::new(Epoll { instance, events: Vec::new() }))
}

impl Poller for Epoll {
    /// Makes room for the kernel to report that many descriptors at once.
    ///
    /// C: ae_epoll.c:59-64
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        // `epoll_wait` refuses an empty list.
        self.events.resize(setsize.max(1), epoll_event { events: 0, u64: 0 });
        Ok(())
    }

    /// Tells the kernel to watch `fd` in the `added` directions too. epoll has one registration per
    /// descriptor, so a second direction modifies the first.
    ///
    /// C: ae_epoll.c:74-89
    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        let _call = trace::call!(fd, added);
        let op = if current == AE_NONE { EPOLL_CTL_ADD } else { EPOLL_CTL_MOD };

        let mut events = 0;
        let mask = current | added;
        if mask.contains(AE_READABLE) {
            events |= EPOLLIN;
        }
        if mask.contains(AE_WRITABLE) {
            events |= EPOLLOUT;
        }
        let ee = epoll_event { events: events as u32, u64: fd as u64 };
        self.epoll_ctl(op, fd, ee)
    }

    /// Tells the kernel to stop watching `fd` in the `removed` directions.
    ///
    /// C: ae_epoll.c:91-107
    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        let _call = trace::call!(fd, removed);
        let mask = current - removed;

        let mut events = 0;
        if mask.contains(AE_READABLE) {
            events |= EPOLLIN;
        }
        if mask.contains(AE_WRITABLE) {
            events |= EPOLLOUT;
        }
        let ee = epoll_event { events: events as u32, u64: fd as u64 };
        let op = if mask != AE_NONE { EPOLL_CTL_MOD } else { EPOLL_CTL_DEL };
        // This fails if `fd` is closed already, and then nothing can be done. The kernel has
        // forgotten it, unless a duplicate of it is still open.
        let _ = self.epoll_ctl(op, fd, ee);
    }

    /// Sleeps in `epoll_wait`, and translates what it reports into `fired`.
    ///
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
            // An error or a hang-up wakes both handlers, which learn of it from `read` or `write`.
            // After a hang-up, `read` returns any data that is still buffered, and then 0.
            let mut mask = AE_NONE;
            mask.set(AE_READABLE, events & (EPOLLIN | EPOLLERR | EPOLLHUP) != 0);
            mask.set(AE_WRITABLE, events & (EPOLLOUT | EPOLLERR | EPOLLHUP) != 0);
            fired.push(FiredEvent { fd, mask });
        }
        Ok(())
    }

    /// Returns `epoll`, or `epoll-model`.
    ///
    /// C: ae_epoll.c:137-139
    fn aeApiName(&self) -> &'static str {
        sys::NAME
    }
}

impl Epoll {
    fn epoll_ctl(&mut self, op: c_int, fd: RawFd, ee: epoll_event) -> io::Result<()> {
        let result = self.instance.epoll_ctl(op, fd, ee);
        traced::registration(op, fd, ee, &result);
        result.map(drop)
    }

    fn epoll_wait(&mut self, timeout_ms: c_int) -> io::Result<usize> {
        let result = self.instance.epoll_wait(&mut self.events, timeout_ms);
        trace::syscall!(sys::ORIGIN, epoll_wait(timeout_ms = i64::from(timeout_ms)) = result);
        result
    }
}
