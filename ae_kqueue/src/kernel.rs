//! The real `kqueue` and `kevent`.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;
use std::{io, mem, ptr};

use ae::syscall_result;
use libc::c_int;

use crate::event::{Action, Filter, Kevent};

pub(crate) const NAME: &str = "kqueue";
pub(crate) const ORIGIN: trace::Origin = trace::Origin::Kernel;

/// macOS refuses very long timeouts. Waking early is harmless: the loop sleeps again.
const LONGEST_SLEEP: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) struct Queue {
    kqfd: OwnedFd,
    /// Where the kernel lists the pending events.
    list: Vec<libc::kevent>,
}

/// Creates a kernel queue. It needs no close-on-exec flag: a child process never inherits a kqueue.
pub(crate) fn kqueue() -> io::Result<Queue> {
    // SAFETY: the call takes no pointer.
    let kqfd = syscall_result(unsafe { libc::kqueue() })?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    let kqfd = unsafe { OwnedFd::from_raw_fd(kqfd as RawFd) };
    Ok(Queue { kqfd, list: Vec::new() })
}

fn blank_kevent() -> libc::kevent {
    // SAFETY: the struct holds integers and a raw pointer, for all of which zero is valid.
    unsafe { mem::zeroed() }
}

impl Queue {
    /// Adds or deletes one event, by calling `kevent` with one change and an empty event list.
    pub(crate) fn kevent_change(&mut self, action: Action, event: Kevent) -> io::Result<()> {
        let mut change = blank_kevent();
        change.ident = event.fd as _;
        change.filter = match event.filter {
            Filter::Read => libc::EVFILT_READ,
            Filter::Write => libc::EVFILT_WRITE,
        };
        change.flags = match action {
            Action::Add => libc::EV_ADD,
            Action::Delete => libc::EV_DELETE,
        };
        let kqfd = self.kqfd.as_raw_fd();
        // SAFETY: the change list is one live entry, and the event list is empty.
        let returned = unsafe { libc::kevent(kqfd, &change, 1, ptr::null_mut(), 0, ptr::null()) };
        syscall_result(returned).map(drop)
    }

    /// Waits, by calling `kevent` with no changes, and appends up to `capacity` pending events.
    pub(crate) fn kevent_wait(
        &mut self,
        events: &mut Vec<Kevent>,
        capacity: usize,
        timeout: Option<Duration>,
    ) -> io::Result<usize> {
        self.list.resize_with(capacity, blank_kevent);
        let timespec = timeout.map(|time| time.min(LONGEST_SLEEP)).map(|time| libc::timespec {
            tv_sec: time.as_secs() as _,
            tv_nsec: time.subsec_nanos() as _,
        });
        let limit = timespec.as_ref().map_or(ptr::null(), ptr::from_ref);
        let (kqfd, list) = (self.kqfd.as_raw_fd(), self.list.as_mut_ptr());
        let capacity = c_int::try_from(capacity).unwrap_or(c_int::MAX);
        // SAFETY: `list` has room for `capacity` entries, and `limit` is null or a live `timespec`.
        let returned = unsafe { libc::kevent(kqfd, ptr::null(), 0, list, capacity, limit) };
        let count = syscall_result(returned)?;

        for event in &self.list[..count] {
            let filter =
                if event.filter == libc::EVFILT_READ { Filter::Read } else { Filter::Write };
            events.push(Kevent { fd: event.ident as RawFd, filter });
        }
        Ok(count)
    }
}
