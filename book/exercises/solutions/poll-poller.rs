//! A poller on poll(2). A change costs nothing, and a poll as much as there are watched descriptors.

use std::collections::HashMap;
use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::sys;
use libc::{POLLERR, POLLHUP, POLLIN, POLLOUT, c_short, pollfd};

#[derive(Default)]
struct Poll {
    /// An entry per watched descriptor, without gaps, ready to be handed to the kernel.
    list: Vec<pollfd>,
    /// Where each one is in the list.
    positions: HashMap<RawFd, usize>,
}

fn create() -> Box<dyn Poller> {
    Box::new(Poll::default())
}

fn to_bits(mask: Mask) -> c_short {
    let bit = |direction, bit| if mask.contains(direction) { bit } else { 0 };
    bit(AE_READABLE, POLLIN) | bit(AE_WRITABLE, POLLOUT)
}

/// An error or a hang-up wakes both handlers: their next call will tell them which.
fn to_mask(bits: c_short) -> Mask {
    let mut mask = AE_NONE;
    mask.set(AE_READABLE, bits & (POLLIN | POLLERR | POLLHUP) != 0);
    mask.set(AE_WRITABLE, bits & (POLLOUT | POLLERR | POLLHUP) != 0);
    mask
}

impl Poller for Poll {
    fn aeApiResize(&mut self, _setsize: usize) -> io::Result<()> {
        Ok(())
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        let position = *self.positions.entry(fd).or_insert(self.list.len());
        if position == self.list.len() {
            self.list.push(pollfd { fd, events: 0, revents: 0 });
        }
        self.list[position].events = to_bits(current | added);
        Ok(())
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        let Some(&position) = self.positions.get(&fd) else { return };
        self.list[position].events = to_bits(current - removed);
        // An entry that asks for nothing would still be told of errors, on every poll.
        if self.list[position].events == 0 {
            self.positions.remove(&fd);
            self.list.swap_remove(position);
            if let Some(moved) = self.list.get(position) {
                self.positions.insert(moved.fd, position);
            }
        }
    }

    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        sys::poll(&mut self.list, timeout_in_ms(timeout))?;
        for entry in self.list.iter().filter(|entry| entry.revents != 0) {
            // It was closed without being deleted. Fail as select does, rather than spin.
            if entry.revents & libc::POLLNVAL != 0 {
                return Err(io::Error::from_raw_os_error(libc::EBADF));
            }
            fired.push(FiredEvent { fd: entry.fd, mask: to_mask(entry.revents) });
        }
        Ok(())
    }

    fn aeApiName(&self) -> &'static str {
        "poll"
    }
}

exercises::check!(poll_poller(create));
