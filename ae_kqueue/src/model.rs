//! A **model** of `kqueue` and `kevent`, built on `poll` and following kqueue(2), for systems that
//! lack them. It has their behaviour, not their speed: the cost of each wait grows with the number
//! of registered events.
//!
//! It covers what ae uses: `EV_ADD` and `EV_DELETE` on `EVFILT_READ` and `EVFILT_WRITE`,
//! level-triggered. The kernel drops a descriptor's events the moment it is closed; the model
//! notices only at the next wait, and not at all if the number has been reused by then.

use std::collections::BTreeSet;
use std::io;
use std::time::{Duration, Instant};

use ae::{syscall_result, timeout_in_ms};
use libc::{POLLERR, POLLHUP, POLLIN, POLLNVAL, POLLOUT, c_short, pollfd};

use crate::event::{Action, Filter, Kevent};

pub(crate) const NAME: &str = "kqueue-model";
pub(crate) const ORIGIN: trace::Origin = trace::Origin::Model;

pub(crate) struct Queue {
    registered: BTreeSet<Kevent>,
    /// The last event reported, if more were pending than fitted. The next wait starts after it.
    resume_after: Option<Kevent>,
}

pub(crate) fn kqueue() -> io::Result<Queue> {
    Ok(Queue { registered: BTreeSet::new(), resume_after: None })
}

impl Queue {
    /// Adds or deletes one event, like `kevent` with one change. Adding twice is not an error.
    pub(crate) fn kevent_change(&mut self, action: Action, event: Kevent) -> io::Result<()> {
        // SAFETY: the call takes no pointer. Its only job is to fail with EBADF on a closed `fd`.
        let open = syscall_result(unsafe { libc::fcntl(event.fd, libc::F_GETFD) });
        let was_registered = self.registered.remove(&event);
        open?;
        match action {
            Action::Add => drop(self.registered.insert(event)),
            Action::Delete if was_registered => {}
            Action::Delete => return Err(io::Error::from_raw_os_error(libc::ENOENT)),
        }
        Ok(())
    }

    /// Waits, like `kevent` with no changes. Appends up to `capacity` events, one per ready filter.
    pub(crate) fn kevent_wait(
        &mut self,
        events: &mut Vec<Kevent>,
        capacity: usize,
        timeout: Option<Duration>,
    ) -> io::Result<usize> {
        let mut pending = self.wait(timeout)?;
        if let Some(last) = self.resume_after.take() {
            let already_served = pending.partition_point(|event| *event <= last);
            pending.rotate_left(already_served);
        }
        if pending.len() > capacity {
            pending.truncate(capacity);
            self.resume_after = pending.last().copied();
        }
        events.extend_from_slice(&pending);
        Ok(pending.len())
    }

    /// Sleeps in `poll`, and returns every pending event, sorted by descriptor and filter.
    fn wait(&mut self, timeout: Option<Duration>) -> io::Result<Vec<Kevent>> {
        let started = Instant::now();
        loop {
            let mut list = self.poll_list();
            let remaining = timeout.map(|limit| limit.saturating_sub(started.elapsed()));
            let (entries, count) = (list.as_mut_ptr(), list.len() as libc::nfds_t);
            // SAFETY: `entries` points to `count` live entries.
            let woken =
                syscall_result(unsafe { libc::poll(entries, count, timeout_in_ms(remaining)) })?;

            let mut pending = Vec::new();
            for entry in &list {
                for filter in [Filter::Read, Filter::Write] {
                    let event = Kevent { fd: entry.fd, filter };
                    if entry.revents & POLLNVAL != 0 {
                        self.registered.remove(&event);
                    } else if is_pending(entry, filter) {
                        pending.push(event);
                    }
                }
            }
            // A closed descriptor wakes `poll`, but would not have woken `kevent`.
            if woken == 0 || !pending.is_empty() {
                return Ok(pending);
            }
        }
    }

    /// Builds the list for `poll`, with one entry per descriptor rather than per filter: `poll`
    /// refuses more entries than the open-file limit.
    fn poll_list(&self) -> Vec<pollfd> {
        let mut list: Vec<pollfd> = Vec::new();
        for &Kevent { fd, filter } in &self.registered {
            match list.last_mut() {
                Some(entry) if entry.fd == fd => entry.events |= poll_bit(filter),
                _ => list.push(pollfd { fd, events: poll_bit(filter), revents: 0 }),
            }
        }
        list
    }
}

fn poll_bit(filter: Filter) -> c_short {
    match filter {
        Filter::Read => POLLIN,
        Filter::Write => POLLOUT,
    }
}

/// Whether `filter` is registered and has fired. End of file and errors also fire a registered
/// filter (the kernel marks those events with `EV_EOF`).
fn is_pending(entry: &pollfd, filter: Filter) -> bool {
    let bit = poll_bit(filter);
    entry.events & bit != 0 && entry.revents & (bit | POLLERR | POLLHUP) != 0
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixStream;

    use super::*;

    fn pending(queue: &mut Queue, capacity: usize) -> Vec<Kevent> {
        let mut events = Vec::new();
        queue.kevent_wait(&mut events, capacity, Some(Duration::ZERO)).unwrap();
        events
    }

    #[test]
    fn filters_are_reported_apart_and_take_turns_in_a_short_list() {
        let (socket, mut peer) = UnixStream::pair().unwrap();
        peer.write_all(b"x").unwrap();
        let read = Kevent { fd: socket.as_raw_fd(), filter: Filter::Read };
        let write = Kevent { filter: Filter::Write, ..read };
        let mut queue = kqueue().unwrap();
        for event in [read, write, read] {
            queue.kevent_change(Action::Add, event).unwrap();
        }
        assert_eq!(pending(&mut queue, 8), [read, write]);
        assert_eq!([1, 1, 1].map(|room| pending(&mut queue, room)[0]), [read, write, read]);
    }

    #[test]
    fn bad_changes_fail_as_the_manual_says() {
        let (socket, _peer) = UnixStream::pair().unwrap();
        let mut queue = kqueue().unwrap();
        let mut errno = |action, fd| {
            let result = queue.kevent_change(action, Kevent { fd, filter: Filter::Read });
            result.unwrap_err().raw_os_error()
        };
        assert_eq!(errno(Action::Delete, socket.as_raw_fd()), Some(libc::ENOENT));
        assert_eq!(errno(Action::Add, i32::MAX), Some(libc::EBADF));
    }

    #[test]
    fn a_closed_descriptor_is_forgotten_without_an_event() {
        let mut queue = kqueue().unwrap();
        queue.registered.insert(Kevent { fd: i32::MAX, filter: Filter::Write });
        assert_eq!(pending(&mut queue, 8), []);
        assert!(queue.registered.is_empty());
    }
}
