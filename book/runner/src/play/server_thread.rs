//! Lets one server run at a time. The director and the ledger move to the thread whose turn it is,
//! so nothing is shared, and the order is the same on every run.

use std::cell::RefCell;
use std::sync::mpsc::Receiver;

use ae::Clock;

use super::director::{Cue, Director, Rest};
use super::ledger::{self, Ledger};
use crate::scenario::{ScenarioError, ServerIndex};

pub(super) struct Baton {
    director: Director,
    ledger: Ledger,
    cue: Cue,
}

/// One server's place in the scenario. It outlasts the server, which may be killed and started.
pub(super) struct Seat {
    pub(super) index: ServerIndex,
    /// Set to the director's time whenever this server's turn comes.
    pub(super) clock: Clock,
    inbox: Receiver<Baton>,
    /// Here for as long as it is this server's turn.
    director: RefCell<Option<Director>>,
}

impl Seat {
    pub(super) fn new(index: ServerIndex, inbox: Receiver<Baton>, holds: Option<Director>) -> Self {
        Seat { index, clock: Clock::manual(), inbox, director: RefCell::new(holds) }
    }

    /// Lets the scenario go on until there is something for this server to do.
    pub(super) fn rest(&self, rest: Rest) -> Cue {
        if let Some(mut director) = self.director.take() {
            let (next, cue) = director.next_cue(self.index, rest, self.clock.getMonotonicUs());
            if next == self.index {
                return self.take_turn(director, cue);
            }
            let sender = director.sender(next);
            let _ = sender.send(Baton { director, ledger: ledger::take(), cue });
        }
        // The director has the senders, so this fails once it is gone.
        let Ok(Baton { director, ledger, cue }) = self.inbox.recv() else { return Cue::End };
        ledger::set(ledger);
        self.take_turn(director, cue)
    }

    fn take_turn(&self, director: Director, cue: Cue) -> Cue {
        self.clock.sleep(director.now - self.clock.getMonotonicUs());
        if cue != Cue::End {
            director.announce_turn(self.index);
        }
        self.director.replace(Some(director));
        cue
    }

    /// Ends the scenario at the next [`Seat::rest`].
    pub(super) fn fail(&self, message: String) {
        if let Some(director) = self.director.borrow_mut().as_mut() {
            director.outcome = Some(Err(director.error(message)));
        }
    }

    /// Dismisses the director, if it is here, and with it the other threads.
    pub(super) fn outcome(&self) -> Option<Result<(), ScenarioError>> {
        self.director.take()?.outcome
    }
}
