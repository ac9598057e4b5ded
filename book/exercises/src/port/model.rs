//! A **model** of an event port, built on poll(2) and following illumos's port_associate(3C) and
//! port_get(3C). It has their behaviour, not their speed.
//!
//! The kernel queues an event when a descriptor becomes ready; the model looks only when it is
//! asked. It notices a close only at the next wait, and says `EBADF` where illumos says `EBADFD`.

use std::io;
use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use ae::{syscall_result, timeout_in_ms};
use libc::{POLLNVAL, c_short, pollfd};

use super::PortEvent;
use crate::sys;

pub(super) const ORIGIN: trace::Origin = trace::Origin::Model;

/// The associations, oldest first, so that a renewed one goes to the back of the line.
pub(super) struct Port(Vec<pollfd>);

impl Port {
    pub(super) fn create() -> io::Result<Port> {
        Ok(Port(Vec::new()))
    }

    pub(super) fn associate(&mut self, fd: RawFd, events: c_short) -> io::Result<()> {
        self.remove(fd)?;
        self.0.push(pollfd { fd, events, revents: 0 });
        Ok(())
    }

    pub(super) fn dissociate(&mut self, fd: RawFd) -> io::Result<()> {
        if self.remove(fd)? { Ok(()) } else { Err(io::Error::from_raw_os_error(libc::ENOENT)) }
    }

    /// Removes the association of `fd`, and returns whether it had one. Fails if `fd` is not open.
    fn remove(&mut self, fd: RawFd) -> io::Result<bool> {
        let before = self.0.len();
        self.0.retain(|entry| entry.fd != fd);
        // SAFETY: the call takes no pointer. Its only job is to fail with EBADF on a closed `fd`.
        syscall_result(unsafe { libc::fcntl(fd, libc::F_GETFD) })?;
        Ok(self.0.len() < before)
    }

    pub(super) fn getn(
        &mut self,
        events: &mut Vec<PortEvent>,
        max: usize,
        timeout: Option<Duration>,
    ) -> io::Result<()> {
        let started = Instant::now();
        loop {
            let remaining = timeout.map(|limit| limit.saturating_sub(started.elapsed()));
            let woken = trace::muted(|| sys::poll(&mut self.0, timeout_in_ms(remaining)))?;
            self.0.retain(|entry| entry.revents & POLLNVAL == 0);
            self.0.retain(|entry| {
                let is_delivered = entry.revents != 0 && events.len() < max;
                if is_delivered {
                    events.push(PortEvent { fd: entry.fd, events: entry.revents });
                }
                !is_delivered
            });
            // A closed descriptor wakes `poll`, but would not have woken a port.
            if woken == 0 || !events.is_empty() {
                return Ok(());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixStream;

    use libc::{POLLIN, POLLOUT};

    use crate::port::Port;

    fn take(port: &mut Port, max: usize) -> Vec<i32> {
        let events = port.getn(max, Some(std::time::Duration::ZERO)).unwrap();
        events.iter().map(|event| event.fd).collect()
    }

    #[test]
    fn an_association_gives_one_event_and_those_that_do_not_fit_stay() {
        let (mut port, (one, other)) = (Port::create().unwrap(), UnixStream::pair().unwrap());
        let fds = [one.as_raw_fd(), other.as_raw_fd()];
        fds.iter().for_each(|&fd| port.associate(fd, POLLOUT).unwrap());
        assert_eq!([1, 8, 8].map(|max| take(&mut port, max)), [&fds[..1], &fds[1..], &[]]);
        assert_eq!(port.dissociate(fds[0]).unwrap_err().raw_os_error(), Some(libc::ENOENT));
    }

    #[test]
    fn a_second_association_replaces_the_first() {
        let (mut port, (socket, _peer)) = (Port::create().unwrap(), UnixStream::pair().unwrap());
        port.associate(socket.as_raw_fd(), POLLOUT).unwrap();
        port.associate(socket.as_raw_fd(), POLLIN).unwrap();
        assert!(take(&mut port, 8).is_empty());
        port.dissociate(socket.as_raw_fd()).unwrap();
        assert!(port.associate(i32::MAX, POLLIN).is_err());
    }
}
