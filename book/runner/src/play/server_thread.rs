//! Lets one server run at a time. The scheduler and the run's state move to the thread whose turn it
//! is, so nothing is shared, and the order is the same on every run.

use std::cell::RefCell;
use std::sync::mpsc::Receiver;

use ae::Clock;

use super::scheduler::{Scheduler, Wait, Wakeup};
use super::state::{self, RunState};
use crate::scenario::{ScenarioError, ServerIndex};

/// What one server's thread sends to the next.
pub(super) struct Handoff {
    scheduler: Scheduler,
    state: RunState,
    wakeup: Wakeup,
}

/// The thread that one server runs on. It outlasts the server, which may be killed and started.
pub(super) struct ServerThread {
    pub(super) index: ServerIndex,
    /// Set to the scheduler's time whenever this server's turn comes.
    pub(super) clock: Clock,
    inbox: Receiver<Handoff>,
    /// Here for as long as it is this server's turn.
    scheduler: RefCell<Option<Scheduler>>,
}

impl ServerThread {
    /// The thread that is given the scheduler runs first.
    pub(super) fn new(
        index: ServerIndex,
        inbox: Receiver<Handoff>,
        scheduler: Option<Scheduler>,
    ) -> Self {
        ServerThread { index, clock: Clock::manual(), inbox, scheduler: RefCell::new(scheduler) }
    }

    /// Lets the scenario go on until there is something for this server to do.
    pub(super) fn wait(&self, wait: Wait) -> Wakeup {
        if let Some(mut scheduler) = self.scheduler.take() {
            let (next, wakeup) = scheduler.next_turn(self.index, wait, self.clock.getMonotonicUs());
            if next == self.index {
                return self.take_turn(scheduler, wakeup);
            }
            let sender = scheduler.sender(next);
            let _ = sender.send(Handoff { scheduler, state: state::take(), wakeup });
        }
        // The scheduler has the senders, so this fails once it has been dropped.
        let Ok(handoff) = self.inbox.recv() else { return Wakeup::End };
        state::set(handoff.state);
        self.take_turn(handoff.scheduler, handoff.wakeup)
    }

    fn take_turn(&self, scheduler: Scheduler, wakeup: Wakeup) -> Wakeup {
        self.clock.sleep(scheduler.now - self.clock.getMonotonicUs());
        if wakeup != Wakeup::End {
            scheduler.announce_turn(self.index);
        }
        self.scheduler.replace(Some(scheduler));
        wakeup
    }

    /// Ends the scenario at the next [`ServerThread::wait`].
    pub(super) fn fail(&self, message: String) {
        if let Some(scheduler) = self.scheduler.borrow_mut().as_mut() {
            scheduler.outcome = Some(Err(scheduler.error(message)));
        }
    }

    /// The scenario's outcome, if this thread has the scheduler. Dropping that ends the other threads.
    pub(super) fn outcome(&self) -> Option<Result<(), ScenarioError>> {
        self.scheduler.take()?.outcome
    }
}
