//! Runs a demo: a few lines of Rust on `ae` or `networking` alone, for what no scenario can make
//! the server do.

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::{AE_NONE, Clock, FiredEvent, Mask, Poller};
use server::PollerKind;
use trace::Kind;

use super::host::Endpoint;
use super::poller::in_real;
use super::{Run, observe, state};
use crate::scenario::{Scenario, ScenarioError};

/// What the trace calls the connections that a demo accepts, in order.
const CLIENTS: [&str; 4] = ["alice", "bob", "carol", "dave"];

/// A small program whose trace has a snapshot.
#[derive(Clone, Copy, Debug)]
pub struct Demo {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    main: fn(Box<dyn Poller>, Clock) -> io::Result<()>,
}

impl Demo {
    /// `main` is given a poller and a manual clock. The poller really sleeps, and a poll that times
    /// out moves the clock on by its timeout.
    pub const fn new(
        name: &'static str,
        title: &'static str,
        main: fn(Box<dyn Poller>, Clock) -> io::Result<()>,
    ) -> Self {
        Demo { name, title, main }
    }

    /// What its snapshot is called.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Runs it, and takes over this thread's trace. `scenario` has no steps.
    pub(crate) fn run(&self, scenario: &Scenario, poller: PollerKind, portable: bool) -> Run {
        let outcome = state::open(scenario).and_then(|()| {
            state::with(|state| {
                state.endpoints = CLIENTS.iter().map(|name| Endpoint::new(name, 0)).collect();
                state.host().unaccepted = (0..CLIENTS.len()).collect();
            });
            let (real, clock, mut names) = (poller.create()?, Clock::manual(), Vec::new());
            trace::start(move |event| observe::event(event, &mut names));
            (self.main)(Box::new(DemoPoller { real, clock: clock.clone(), portable }), clock)
        });
        trace::stop();
        state::take()
            .into_run(outcome.map_err(|error| ScenarioError::new(self.name, error.to_string())))
    }
}

/// A real poller that moves the clock, and sorts `fired` by descriptor.
struct DemoPoller {
    real: Box<dyn Poller>,
    clock: Clock,
    /// Leave out the entries with nothing to do, which only select makes.
    portable: bool,
}

impl Poller for DemoPoller {
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        self.real.aeApiResize(setsize)
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        in_real(|| self.real.aeApiAddEvent(fd, current, added))
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        in_real(|| self.real.aeApiDelEvent(fd, current, removed));
    }

    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        in_real(|| self.real.aeApiPoll(timeout, fired))?;
        fired.retain(|event| event.mask != AE_NONE || !self.portable);
        fired.sort_by_key(|event| event.fd);
        if let Some(time) = timeout.filter(|time| fired.is_empty() && !time.is_zero()) {
            self.clock.sleep(time);
            trace::emit(Kind::Clock { now_us: self.clock.getMonotonicUs().as_micros() as u64 });
        }
        Ok(())
    }

    fn aeApiName(&self) -> &'static str {
        self.real.aeApiName()
    }

    fn max_setsize(&self) -> usize {
        self.real.max_setsize()
    }
}
