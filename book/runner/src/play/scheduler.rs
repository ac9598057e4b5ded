//! Decides who runs next: a server that has something to do, the clock, or the scenario's next step.

use std::sync::mpsc::Sender;
use std::time::Duration;

use server::ShutdownSignal;
use trace::Kind;

use super::peer::PeerSocket;
use super::server_thread::Handoff;
use super::{delivery, network, spin, state};
use crate::scenario::{Scenario, ScenarioError, ServerIndex};

/// How a server waits for its next turn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wait {
    /// There is no process.
    Down,
    /// In a poll, until this time at the latest.
    Asleep(Option<Duration>),
    /// In a poll from inside a long script or load. That poll may not sleep, so the steps that are
    /// due are taken at once.
    Busy,
    /// In a poll that a signal has ended.
    Interrupted,
}

/// Why a server runs again.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wakeup {
    Start,
    /// A descriptor is ready.
    Ready,
    TimedOut,
    /// Run the signal's handler, and wait again.
    Signal(ShutdownSignal),
    Interrupted,
    Kill,
    /// The scenario is over.
    End,
}

/// Which server runs next, and why.
pub(super) type Turn = (ServerIndex, Wakeup);

pub(super) struct Scheduler {
    pub(super) scenario: Scenario,
    pub(super) next_step: usize,
    pub(super) now: Duration,
    /// The end of the `wait` that is under way.
    pub(super) wait_until: Duration,
    /// The clients that have connected so far, which they do in the order of their numbers.
    pub(super) peers: Vec<PeerSocket>,
    pub(super) outcome: Option<Result<(), ScenarioError>>,
    /// These three are indexed by server.
    pub(super) waits: Vec<Wait>,
    pub(super) frozen: Vec<bool>,
    senders: Vec<Sender<Handoff>>,
    /// How many servers have been started for the first time.
    started: usize,
}

impl Scheduler {
    pub(super) fn new(scenario: Scenario, senders: Vec<Sender<Handoff>>) -> Self {
        Scheduler {
            scenario,
            next_step: 0,
            now: Duration::ZERO,
            wait_until: Duration::ZERO,
            peers: Vec::new(),
            outcome: None,
            waits: vec![Wait::Down; senders.len()],
            frozen: vec![false; senders.len()],
            senders,
            started: 0,
        }
    }

    pub(super) fn sender(&self, server: ServerIndex) -> Sender<Handoff> {
        self.senders[server].clone()
    }

    /// An error about the step that was taken last.
    pub(super) fn error(&self, message: String) -> ScenarioError {
        match self.scenario.steps[..self.next_step].last() {
            Some(step) => self.scenario.error_at(step.line, message),
            None => ScenarioError::new(self.scenario.name(), message),
        }
    }

    pub(super) fn announce_turn(&self, server: ServerIndex) {
        state::with(|state| state.running = server);
        if self.scenario.names_servers {
            let server = self.scenario.servers[server].name.clone();
            trace::emit(Kind::Turn { server, clock_us: self.now.as_micros() as u64 });
        }
    }

    /// Plays on after `last` has begun to wait, at `now` on its clock. `Wakeup::End` goes to the
    /// first server, since its thread is the caller's.
    pub(super) fn next_turn(&mut self, last: ServerIndex, wait: Wait, now: Duration) -> Turn {
        (self.waits[last], self.now) = (wait, now);
        if self.outcome.is_none()
            && let Some(spin) = spin::after_turn(last, self.next_step, now)
        {
            let whose = match self.scenario.names_servers {
                true => format!("{}'s", self.scenario.servers[last].name),
                false => "the".to_string(),
            };
            let error = self.error(format!("{whose} loop spins: {}", spin.message));
            self.outcome = Some(Err(error.with_hint(spin.hint)));
        }
        while self.outcome.is_none() {
            match self.advance(last) {
                Ok(Some(call)) => return call,
                Ok(None) => {}
                Err(error) => self.outcome = Some(Err(error)),
            }
        }
        (0, Wakeup::End)
    }

    fn advance(&mut self, last: ServerIndex) -> Result<Option<Turn>, ScenarioError> {
        if self.started < self.waits.len() {
            self.started += 1;
            return Ok(Some((self.started - 1, Wakeup::Start)));
        }
        if self.scenario.steps[..self.next_step].last().is_some_and(|step| step.joined_to_next) {
            return self.take_step();
        }
        if let Some(server) = self.first_after(last, Wait::Interrupted) {
            return Ok(Some((server, Wakeup::Interrupted)));
        }
        self.settle()?;
        let has_orders = |&it: &ServerIndex| state::with(|all| !all.hosts[it].orders.is_empty());
        if let Some(program) = self.live_after(last).find(has_orders) {
            return Ok(Some((program, Wakeup::TimedOut)));
        }
        let is_ready = |&it: &ServerIndex| !delivery::ready_descriptors(it).is_empty();
        if let Some(server) = self.live_after(last).find(is_ready) {
            return Ok(Some((server, Wakeup::Ready)));
        }

        // While a server is busy, its work is what moves the clock.
        let busy = self.first_after(last, Wait::Busy);
        let earliest = self.earliest_deadline();
        if busy.is_none() {
            self.sleep_until(earliest.map_or(self.wait_until, |(at, _)| at.min(self.wait_until)));
        }
        match (earliest, busy) {
            (Some((at, server)), _) if at <= self.now => Ok(Some((server, Wakeup::TimedOut))),
            (_, Some(server)) if self.wait_until > self.now => Ok(Some((server, Wakeup::TimedOut))),
            _ => self.take_step(),
        }
    }

    /// The servers that can run, starting with the one after `last`, so that each gets its turn.
    fn live_after(&self, last: ServerIndex) -> impl Iterator<Item = ServerIndex> {
        let in_turn = (last + 1..self.waits.len()).chain(0..=last);
        in_turn.filter(|&server| self.waits[server] != Wait::Down && !self.frozen[server])
    }

    fn first_after(&self, last: ServerIndex, wait: Wait) -> Option<ServerIndex> {
        self.live_after(last).find(|&server| self.waits[server] == wait)
    }

    fn earliest_deadline(&self) -> Option<(Duration, ServerIndex)> {
        let deadline = |server: ServerIndex| match self.waits[server] {
            Wait::Asleep(deadline) => Some((deadline?, server)),
            _ => None,
        };
        self.live_after(0).filter_map(deadline).min()
    }

    fn sleep_until(&mut self, time: Duration) {
        if time > self.now {
            self.now = time;
            if self.waits.iter().any(|&wait| wait != Wait::Down) {
                trace::emit(Kind::Clock { now_us: time.as_micros() as u64 });
            }
        }
    }

    /// Waits until everything that either side has sent is at the other.
    fn settle(&mut self) -> Result<(), ScenarioError> {
        if state::with(|state| state.is_full()) {
            let error = self.error("the trace has grown too long".to_string());
            return Err(error.with_hint("wait or send less"));
        }
        let moved = self.peers.iter_mut().try_for_each(PeerSocket::exchange);
        let delivered =
            moved.and_then(|()| network::relay()).and_then(|()| delivery::wait_for_server_side());
        delivered
            .map_err(|error| self.error(format!("loopback failed: {}", anet::strerror(&error))))
    }
}
