//! A real poller, with the scenario played in place of its sleep.

use std::cell::RefCell;
use std::collections::HashMap;
use std::os::fd::RawFd;
use std::rc::Rc;
use std::time::Duration;
use std::{io, mem};

use ae::{AE_NONE, AE_WRITABLE, FiredEvent, Mask, Poller};

use super::director::{Director, Turn};
use super::{End, end, ledger};

pub(super) struct ScriptedPoller {
    real: Box<dyn Poller>,
    registered: HashMap<RawFd, Mask>,
    /// Filled in once the server exists, which is after its poller does.
    director: Rc<RefCell<Option<Director>>>,
}

impl ScriptedPoller {
    pub(super) fn new(real: Box<dyn Poller>, director: Rc<RefCell<Option<Director>>>) -> Self {
        ScriptedPoller { real, registered: HashMap::new(), director }
    }

    /// Polls for real, and takes out what differs between pollers and between runs: entries with
    /// nothing to do, directions that are not registered, and the kernel's order.
    fn poll(&mut self, timeout: Option<Duration>) -> io::Result<Vec<FiredEvent>> {
        let mut fired = Vec::new();
        self.real.aeApiPoll(timeout, &mut fired)?;
        ledger::with(|ledger| {
            for event in &mut fired {
                event.mask &= self.registered.get(&event.fd).copied().unwrap_or(AE_NONE);
                if ledger.account_of(event.fd).is_some_and(|account| account.room == Some(0)) {
                    event.mask -= AE_WRITABLE;
                }
            }
            fired.retain(|event| event.mask != AE_NONE);
            fired.sort_by_key(|event| ledger.turn_of(event.fd));
        });
        Ok(fired)
    }
}

impl Poller for ScriptedPoller {
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        self.real.aeApiResize(setsize)
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        self.registered.insert(fd, current | added);
        self.real.aeApiAddEvent(fd, current, added)
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        self.registered.insert(fd, current - removed);
        self.real.aeApiDelEvent(fd, current, removed);
    }

    /// Plays steps until one of them would have woken the server.
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let shared = self.director.clone();
        let mut director = shared.borrow_mut();
        let director = director.as_mut().expect("set before the loop starts");
        let deadline = timeout.map(|timeout| director.now() + timeout);
        let in_passing = ledger::with(|ledger| mem::take(&mut ledger.command_paused));

        loop {
            director.settle().unwrap_or_else(|error| end(End::Failed(error)));
            if !trace::muted(|| self.poll(Some(Duration::ZERO)))?.is_empty() {
                // Something is ready, so the call that the trace shows returns at once.
                fired.extend(self.poll(timeout)?);
                return Ok(());
            }
            let turn = if in_passing {
                director.take_turn_in_passing()
            } else {
                director.take_turn(deadline)
            };
            match turn {
                Ok(Turn::Acted) => {}
                Ok(Turn::TimedOut) => return Ok(()),
                Ok(Turn::Signalled) => return Err(io::ErrorKind::Interrupted.into()),
                Ok(Turn::Finished) => end(End::ScriptDone),
                Err(error) => end(End::Failed(error)),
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
