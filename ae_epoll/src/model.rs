//! A **model** of epoll, built on `poll` and following epoll(7), for systems that lack it. It has
//! epoll's behaviour, not its speed: each wait costs as much as there are registrations.
//!
//! It covers what ae uses: level-triggered `EPOLLIN` and `EPOLLOUT`, with room to report every
//! descriptor at once. The kernel drops a registration the moment its descriptor and every duplicate
//! are closed. The model ignores duplicates, notices a close only at the next wait, and misses it if
//! the number has been reused by then.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use ae::{syscall_result, timeout_in_ms};
use libc::{c_int, c_short, pollfd};

pub(crate) const NAME: &str = "epoll-model";
pub(crate) const ORIGIN: trace::Origin = trace::Origin::Model;

pub(crate) const EPOLL_CTL_ADD: c_int = 1;
pub(crate) const EPOLL_CTL_DEL: c_int = 2;
pub(crate) const EPOLL_CTL_MOD: c_int = 3;

// As on Linux, each of these has the value of poll's bit.
pub(crate) const EPOLLIN: c_int = libc::POLLIN as c_int;
pub(crate) const EPOLLOUT: c_int = libc::POLLOUT as c_int;
pub(crate) const EPOLLERR: c_int = libc::POLLERR as c_int;
pub(crate) const EPOLLHUP: c_int = libc::POLLHUP as c_int;

#[derive(Clone, Copy)]
#[expect(non_camel_case_types, reason = "it stands in for libc's type")]
pub(crate) struct epoll_event {
    pub(crate) events: u32,
    pub(crate) u64: u64,
}

pub(crate) struct Instance {
    interest_list: BTreeMap<RawFd, epoll_event>,
}

pub(crate) fn epoll_create() -> io::Result<Instance> {
    Ok(Instance { interest_list: BTreeMap::new() })
}

impl Instance {
    pub(crate) fn epoll_ctl(
        &mut self,
        operation: c_int,
        fd: RawFd,
        event: epoll_event,
    ) -> io::Result<usize> {
        // SAFETY: the call takes no pointer. It is here for its EBADF.
        if let Err(error) = syscall_result(unsafe { libc::fcntl(fd, libc::F_GETFD) }) {
            self.interest_list.remove(&fd);
            return Err(error);
        }
        match (operation, self.interest_list.contains_key(&fd)) {
            (EPOLL_CTL_ADD, true) => return Err(io::Error::from_raw_os_error(libc::EEXIST)),
            (EPOLL_CTL_ADD, false) | (EPOLL_CTL_MOD, true) => self.interest_list.insert(fd, event),
            (_, true) => self.interest_list.remove(&fd),
            (_, false) => return Err(io::Error::from_raw_os_error(libc::ENOENT)),
        };
        Ok(0)
    }

    /// Fills the start of `events`, and returns how many entries that is.
    pub(crate) fn epoll_wait(
        &mut self,
        events: &mut [epoll_event],
        timeout_ms: c_int,
    ) -> io::Result<usize> {
        let timeout = u64::try_from(timeout_ms).ok().map(Duration::from_millis);
        let started = Instant::now();
        loop {
            let entry = |(&fd, event): (&RawFd, &epoll_event)| pollfd {
                fd,
                events: event.events as c_short,
                revents: 0,
            };
            let mut list: Vec<pollfd> = self.interest_list.iter().map(entry).collect();
            let remaining = timeout.map(|limit| limit.saturating_sub(started.elapsed()));
            let (entries, length) = (list.as_mut_ptr(), list.len() as libc::nfds_t);
            // SAFETY: `entries` points to `length` live entries.
            let woken =
                syscall_result(unsafe { libc::poll(entries, length, timeout_in_ms(remaining)) })?;

            let mut count = 0;
            for entry in list.iter().filter(|entry| entry.revents != 0) {
                if entry.revents & libc::POLLNVAL != 0 {
                    self.interest_list.remove(&entry.fd);
                } else if let Some(slot) = events.get_mut(count) {
                    *slot = epoll_event {
                        events: entry.revents as u32,
                        ..self.interest_list[&entry.fd]
                    };
                    count += 1;
                }
            }
            // A closed descriptor wakes `poll`, but would not have woken `epoll_wait`.
            if woken == 0 || count > 0 {
                return Ok(count);
            }
        }
    }
}
