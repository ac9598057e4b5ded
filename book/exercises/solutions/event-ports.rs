//! A poller on event ports, which does the job of Redis's ae_evport.c.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::port::Port;
use libc::{POLLERR, POLLHUP, POLLIN, POLLOUT, c_short};

/// The most events that one poll takes.
const MAX_EVENT_BATCHSZ: usize = 512;

struct Evport {
    port: Port,
    /// What the loop wants of each descriptor, in poll(2)'s bits.
    wanted: HashMap<RawFd, c_short>,
    /// Those that the last poll delivered. All the others are associated.
    pending: BTreeSet<RawFd>,
}

fn create() -> Box<dyn Poller> {
    let port = Port::create().unwrap();
    Box::new(Evport { port, wanted: HashMap::new(), pending: BTreeSet::new() })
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

impl Evport {
    /// A pending descriptor needs no system call: the next poll will associate it as it is then.
    fn want(&mut self, fd: RawFd, bits: c_short) -> io::Result<()> {
        if bits == 0 {
            if self.wanted.remove(&fd).is_some() && !self.pending.remove(&fd) {
                self.port.dissociate(fd)?;
            }
            return Ok(());
        }
        if !self.pending.contains(&fd) {
            self.port.associate(fd, bits)?;
        }
        self.wanted.insert(fd, bits);
        Ok(())
    }
}

impl Poller for Evport {
    fn aeApiResize(&mut self, _setsize: usize) -> io::Result<()> {
        Ok(())
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        self.want(fd, to_bits(current | added))
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        // As in Redis, there is no way to go on once the port and the loop disagree.
        self.want(fd, to_bits(current - removed)).expect("the port refused a change");
    }

    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        // Not at delivery, when they were still ready: the port would have queued them again at
        // once. By now their handlers have run.
        while let Some(fd) = self.pending.pop_first() {
            self.port.associate(fd, self.wanted[&fd])?;
        }
        for event in self.port.getn(MAX_EVENT_BATCHSZ, timeout)? {
            self.pending.insert(event.fd);
            fired.push(FiredEvent { fd: event.fd, mask: to_mask(event.events) });
        }
        Ok(())
    }

    fn aeApiName(&self) -> &'static str {
        "evport"
    }
}

exercises::check!(event_ports(create));
