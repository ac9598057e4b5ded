//! Write Redis's fourth poller, on event ports. An association is good for one event, and the loop
//! expects a registration to stand. A poll must make no call for a descriptor that is idle.
//!
//! `Port` has `associate`, `dissociate` and `getn`: see book/exercises/src/port/mod.rs. Except on
//! illumos, it is a model.
//!
//! Check it with `cargo run -- exercise event-ports`.

#![allow(unused)]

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
    // TODO: what does the port forget, that this must remember?
}

fn create() -> Box<dyn Poller> {
    Box::new(Evport { port: Port::create().unwrap() })
}

impl Poller for Evport {
    fn aeApiResize(&mut self, _setsize: usize) -> io::Result<()> {
        Ok(())
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        todo!("watch fd for added, on top of current")
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        todo!("stop watching fd for removed")
    }

    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        todo!("sleep, and then list what is ready")
    }

    fn aeApiName(&self) -> &'static str {
        "evport"
    }
}

exercises::check!(event_ports(create));
