//! A real poller, with the scenario played in place of its sleep.

use std::cell::OnceCell;
use std::os::fd::RawFd;
use std::rc::Rc;
use std::time::Duration;
use std::{io, mem};

use ae::{AE_NONE, FiredEvent, Mask, Poller};
use server::SignalHandler;

use super::lifecycle::{End, end};
use super::scheduler::{Wait, Wakeup};
use super::server_thread::ServerThread;
use super::state;

/// Filled in once the server exists, which is after its poller does.
pub(super) type SignalSlot = Rc<OnceCell<SignalHandler>>;

pub(super) struct ScriptedPoller {
    real: Box<dyn Poller>,
    thread: Rc<ServerThread>,
    signals: SignalSlot,
}

impl ScriptedPoller {
    pub(super) fn new(
        real: Box<dyn Poller>,
        thread: Rc<ServerThread>,
        signals: SignalSlot,
    ) -> Self {
        ScriptedPoller { real, thread, signals }
    }

    /// Polls for real, and takes out what differs between pollers and between runs: entries with
    /// nothing to do, directions that are not registered, and the kernel's order.
    fn poll(&mut self, timeout: Option<Duration>, fired: &mut Vec<FiredEvent>) -> io::Result<()> {
        in_real(|| self.real.aeApiPoll(timeout, fired))?;
        state::with(|state| {
            for event in fired.iter_mut() {
                event.mask &= state.interest(state.running, event.fd);
            }
            fired.retain(|event| event.mask != AE_NONE);
            fired.sort_by_key(|event| state.turn_of(event.fd));
        });
        Ok(())
    }
}

/// Makes a call of the real poller, and has its events tagged as the poller's.
pub(super) fn in_real<T>(call: impl FnOnce() -> T) -> T {
    state::with(|state| state.in_poller = true);
    let result = call();
    state::with(|state| state.in_poller = false);
    result
}

fn register(fd: RawFd, mask: Mask) {
    state::with(|state| state.running_host().map(|host| host.registered.insert(fd, mask)));
}

impl Poller for ScriptedPoller {
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        self.real.aeApiResize(setsize)
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        in_real(|| self.real.aeApiAddEvent(fd, current, added))?;
        register(fd, current | added);
        Ok(())
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        register(fd, current - removed);
        in_real(|| self.real.aeApiDelEvent(fd, current, removed));
    }

    /// Plays steps until one of them would have woken the server.
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let mut wait = match state::with(|state| mem::take(&mut state.loop_is_nested)) {
            true => Wait::Busy,
            false => Wait::Asleep(timeout.map(|it| self.thread.clock.getMonotonicUs() + it)),
        };
        loop {
            match self.thread.wait(wait) {
                // Something is ready, so the call that the trace shows returns at once.
                Wakeup::Ready => return self.poll(timeout, fired),
                Wakeup::TimedOut => return Ok(()),
                Wakeup::Signal(signal) => {
                    self.signals.get().expect("set before any poll").sigShutdownHandler(signal);
                    wait = Wait::Interrupted;
                }
                Wakeup::Interrupted => return Err(io::ErrorKind::Interrupted.into()),
                Wakeup::Kill => {
                    trace::fact!("the process is killed");
                    end(End::Server)
                }
                Wakeup::End => end(End::Scenario),
                Wakeup::Start => unreachable!("only a server that is down is started"),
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
