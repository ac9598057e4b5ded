//! A real poller, with the scenario played in place of its sleep.

use std::cell::OnceCell;
use std::os::fd::RawFd;
use std::rc::Rc;
use std::time::Duration;
use std::{io, mem};

use ae::{AE_NONE, FiredEvent, Mask, Poller};
use server::SignalHandler;

use super::baton::Seat;
use super::director::{Cue, Rest};
use super::ledger;
use super::life::{End, end};

/// Filled in once the server exists, which is after its poller does.
pub(super) type SignalSlot = Rc<OnceCell<SignalHandler>>;

pub(super) struct ScriptedPoller {
    real: Box<dyn Poller>,
    seat: Rc<Seat>,
    signals: SignalSlot,
}

impl ScriptedPoller {
    pub(super) fn new(real: Box<dyn Poller>, seat: Rc<Seat>, signals: SignalSlot) -> Self {
        ScriptedPoller { real, seat, signals }
    }

    /// Polls for real, and takes out what differs between pollers and between runs: entries with
    /// nothing to do, directions that are not registered, and the kernel's order.
    fn poll(&mut self, timeout: Option<Duration>, fired: &mut Vec<FiredEvent>) -> io::Result<()> {
        self.real.aeApiPoll(timeout, fired)?;
        ledger::with(|ledger| {
            for event in fired.iter_mut() {
                event.mask &= ledger.interest(ledger.running, event.fd);
            }
            fired.retain(|event| event.mask != AE_NONE);
            fired.sort_by_key(|event| ledger.turn_of(event.fd));
        });
        Ok(())
    }
}

fn register(fd: RawFd, mask: Mask) {
    ledger::with(|ledger| ledger.running_host().map(|host| host.registered.insert(fd, mask)));
}

impl Poller for ScriptedPoller {
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        self.real.aeApiResize(setsize)
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        register(fd, current | added);
        self.real.aeApiAddEvent(fd, current, added)
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        register(fd, current - removed);
        self.real.aeApiDelEvent(fd, current, removed);
    }

    /// Plays steps until one of them would have woken the server.
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let mut rest = match ledger::with(|ledger| mem::take(&mut ledger.command_paused)) {
            true => Rest::InPassing,
            false => Rest::Asleep(timeout.map(|it| self.seat.clock.getMonotonicUs() + it)),
        };
        loop {
            match self.seat.rest(rest) {
                // Something is ready, so the call that the trace shows returns at once.
                Cue::Ready => return self.poll(timeout, fired),
                Cue::TimedOut => return Ok(()),
                Cue::Signal(signal) => {
                    self.signals.get().expect("set before any poll").sigShutdownHandler(signal);
                    rest = Rest::Interrupted;
                }
                Cue::Interrupted => return Err(io::ErrorKind::Interrupted.into()),
                Cue::Kill => {
                    trace::fact!("the process is killed");
                    end(End::Server)
                }
                Cue::End => end(End::Scenario),
                Cue::Start => unreachable!("only a server that is down is started"),
            }
        }
    }

    fn aeApiName(&self) -> &'static str {
        self.real.aeApiName()
    }

    fn max_setsize(&self) -> usize {
        self.real.max_setsize()
    }
}
