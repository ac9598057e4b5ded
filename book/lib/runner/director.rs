//! Takes a scenario's steps in order, and moves its clock.

use std::net::SocketAddr;
use std::time::Duration;

use ae::Clock;
use server::{Server, ShutdownSignal, SignalHandler};
use trace::Kind;

use super::peer::PeerSocket;
use super::{delivery, ledger};
use crate::scenario::{Action, ClientAction, Scenario, ScenarioError, Step};

/// What came of letting the script go on.
pub(super) enum Turn {
    /// The server may have something to do now.
    Acted,
    /// The clock has reached the end of the poll's timeout.
    TimedOut,
    Signalled,
    Finished,
}

pub(super) struct Director {
    scenario: Scenario,
    next_step: usize,
    /// The end of the `wait` that is under way.
    wait_until: Duration,
    clock: Clock,
    address: SocketAddr,
    signals: SignalHandler,
    /// Those that have connected so far, which they do in the order of their numbers.
    peers: Vec<PeerSocket>,
}

impl Director {
    pub(super) fn new(scenario: Scenario, server: &Server, clock: Clock) -> Self {
        Director {
            scenario,
            next_step: 0,
            wait_until: Duration::ZERO,
            clock,
            address: server.local_addr().expect("a sandboxed server listens on TCP"),
            signals: server.signal_handler(),
            peers: Vec::new(),
        }
    }

    pub(super) fn now(&self) -> Duration {
        self.clock.getMonotonicUs()
    }

    /// An error about the step that was taken last.
    fn error(&self, message: String) -> ScenarioError {
        match self.scenario.steps[..self.next_step].last() {
            Some(step) => self.scenario.error_at(step.line, message),
            None => ScenarioError::new(self.scenario.name(), message),
        }
    }

    /// Waits until everything that either side has sent is at the other.
    pub(super) fn settle(&mut self) -> Result<(), ScenarioError> {
        if ledger::with(|ledger| ledger.is_full()) {
            let error = self.error("the trace has grown too long".to_string());
            return Err(error.with_hint("wait or send less, and look for a timer that never rests"));
        }
        let moved = self.peers.iter_mut().try_for_each(PeerSocket::exchange);
        let delivered = moved.and_then(|()| delivery::wait_for_server_side());
        delivered
            .map_err(|error| self.error(format!("loopback failed: {}", anet::strerror(&error))))
    }

    /// Lets time pass up to `deadline`, or takes the next step with those that are joined to it.
    pub(super) fn take_turn(&mut self, deadline: Option<Duration>) -> Result<Turn, ScenarioError> {
        let wake_at = deadline.map_or(self.wait_until, |deadline| deadline.min(self.wait_until));
        if wake_at > self.now() {
            self.clock.sleep(wake_at - self.now());
            trace::emit(Kind::Clock { now_us: wake_at.as_micros() as u64 });
        }
        if deadline.is_some_and(|deadline| deadline <= self.now()) {
            return Ok(Turn::TimedOut);
        }
        self.take_step()
    }

    /// For a poll from inside a long command. It may not sleep, so the steps that are due are taken
    /// then and there.
    pub(super) fn take_turn_in_passing(&mut self) -> Result<Turn, ScenarioError> {
        if self.wait_until > self.now() { Ok(Turn::TimedOut) } else { self.take_step() }
    }

    fn take_step(&mut self) -> Result<Turn, ScenarioError> {
        let mut turn = Turn::Finished;
        while let Some(step) = self.scenario.steps.get(self.next_step).cloned() {
            self.next_step += 1;
            self.perform(&step)?;
            let signalled =
                matches!(turn, Turn::Signalled) || matches!(step.action, Action::Signal(_));
            turn = if signalled { Turn::Signalled } else { Turn::Acted };
            if !step.joined_to_next {
                break;
            }
        }
        Ok(turn)
    }

    fn perform(&mut self, step: &Step) -> Result<(), ScenarioError> {
        match &step.action {
            Action::Note(text) => trace::emit(Kind::Note { text: text.clone() }),
            Action::Begin => ledger::with(|ledger| ledger.mark_begin()),
            Action::Wait(time) => self.wait_until = self.now() + *time,
            Action::Signal(signal) => {
                let who = if *signal == ShutdownSignal::Term { "SIGTERM" } else { "SIGINT" };
                let does = "interrupts the poll [scripted]".to_string();
                trace::emit(Kind::Action { who: who.to_string(), does, bytes: None });
                self.signals.sigShutdownHandler(*signal);
            }
            Action::Client(peer, action) => {
                ledger::with(|ledger| ledger.accounts[*peer].turn = self.next_step);
                let result = match action {
                    ClientAction::Connect => {
                        PeerSocket::connect(*peer, self.address).map(|it| self.peers.push(it))
                    }
                    action => self.peers[*peer].perform(action),
                };
                result.map_err(|message| self.error(message))?;
            }
        }
        Ok(())
    }

    /// The server has exited. Its clients can still look at what reached them.
    pub(super) fn finish_without_server(mut self) -> Result<(), ScenarioError> {
        use ClientAction::{Expect, ExpectClosed, ExpectNothing, Hangup, Read};
        ledger::with(|ledger| ledger.close_all());
        self.settle()?;
        while let Some(step) = self.scenario.steps.get(self.next_step).cloned() {
            self.next_step += 1;
            match step.action {
                Action::Note(_) | Action::Wait(_) => self.perform(&step)?,
                Action::Client(
                    _,
                    Expect(_) | ExpectNothing | ExpectClosed | Read(_) | Hangup(_),
                ) => {
                    self.perform(&step)?;
                }
                _ => return Err(self.error("the server has exited".to_string())),
            }
        }
        Ok(())
    }
}
