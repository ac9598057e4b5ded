//! Write a poller on poll(2). The contract is the trait `Poller`, in ae/src/poller.rs. The set size
//! may be far above the limit on open files.
//!
//! `sys::poll(&mut list, timeout_ms)` makes the call, and `man 2 poll` describes it.
//!
//! Check it with `cargo run -- exercise poll-poller`.

#![allow(unused)]

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::sys;
use libc::{POLLERR, POLLHUP, POLLIN, POLLOUT, c_short, pollfd};

#[derive(Default)]
struct Poll {
    // TODO: the kernel remembers nothing between polls, so this must.
}

fn create() -> Box<dyn Poller> {
    Box::new(Poll::default())
}

impl Poller for Poll {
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
        "poll"
    }
}

exercises::check!(poll_poller(create));
