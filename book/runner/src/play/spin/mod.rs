//! Notices a loop that goes round without getting anywhere. A real server would burn a core. Here
//! the clock moves only while the servers sleep, so the scenario would never end.

use std::collections::HashMap;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::{AE_READABLE, Mask};
use trace::{Change, Event, Kind};

use super::delivery;
use super::socket_call::SocketCall;
use super::state::{self, RunState};
use crate::scenario::ServerIndex;

/// More than the four iterations that a busy script runs in a row, with the clock standing still.
const IDLE_TURNS: usize = 5;

/// A timer with no delay may be doing a long job in slices, so it gets the benefit of the doubt.
const TIMER_TURNS: usize = 1000;

/// The turns since anything last moved: a byte, a connection, the clock or the scenario.
#[derive(Default)]
pub(super) struct Standstill {
    /// The scenario's next step, and the time.
    at: (usize, Duration),
    /// The index of the first event of the turn that is under way.
    turn_start: usize,
    by_server: HashMap<ServerIndex, Turns>,
}

#[derive(Default)]
struct Turns {
    /// In a row, without a timer.
    idle: usize,
    /// In a row, with a timer, each like `last`.
    alike: usize,
    last: Vec<Kind>,
}

impl Standstill {
    /// Something has moved that the trace does not show.
    pub(super) fn end(&mut self) {
        self.by_server.clear();
    }
}

/// What is wrong, and why the loop can't sleep.
pub(super) struct Spin {
    pub(super) message: String,
    pub(super) hint: String,
}

/// Judges the turn that `server` has just finished.
pub(super) fn after_turn(server: ServerIndex, next_step: usize, now: Duration) -> Option<Spin> {
    let turn = state::with(|RunState { standstill, events, .. }| {
        let turn = &events[standstill.turn_start..];
        standstill.turn_start = events.len();
        if standstill.at != (next_step, now) || turn.iter().any(is_progress) {
            standstill.at = (next_step, now);
            standstill.end();
            return None;
        }
        let turns = standstill.by_server.entry(server).or_default();
        let kinds = turn.iter().map(|event| event.kind.clone());
        let kinds: Vec<Kind> = kinds.filter(|it| !matches!(it, Kind::Iteration { .. })).collect();
        (turns.idle, turns.alike) = match timer_in(&kinds) {
            None => (turns.idle + 1, 0),
            Some(_) if kinds == turns.last => (0, turns.alike + 1),
            Some(_) => (0, 1),
        };
        turns.last = kinds;
        (turns.idle == IDLE_TURNS || turns.alike == TIMER_TURNS).then(|| turns.last.clone())
    })?;
    Some(explain(server, &turn))
}

fn is_progress(event: &Event) -> bool {
    match SocketCall::of(&event.kind) {
        Some(SocketCall::Read { count, .. } | SocketCall::Wrote { count, .. }) => count > 0,
        Some(SocketCall::Accepted(_) | SocketCall::Closed(_)) => true,
        _ => event.kind.is_outside(),
    }
}

/// The handler of a timer that was given a deadline.
fn timer_in(turn: &[Kind]) -> Option<&'static str> {
    turn.iter().find_map(|kind| match kind {
        Kind::Change(Change::TimerSet { handler, .. }) => Some(*handler),
        _ => None,
    })
}

fn explain(server: ServerIndex, turn: &[Kind]) -> Spin {
    let count = if timer_in(turn).is_some() { TIMER_TURNS } else { IDLE_TURNS };
    let ready = delivery::ready_descriptors(server);
    let first = ready.into_iter().map(|(fd, mask)| (whose(fd), mask)).min_by_key(|it| it.0.clone());
    let (what, hint) = match (first, timer_in(turn)) {
        (Some((socket, mask)), _) => (
            format!("{socket} was ready for {mask}, and nobody acted on it"),
            why_still_ready(turn, mask),
        ),
        (None, Some(handler)) => (
            format!("the timer {handler} ran, and nothing changed"),
            "it asks to run again with no delay, so the poll never sleeps".to_string(),
        ),
        (None, None) => (
            "the poll did not sleep, though no descriptor was ready".to_string(),
            "its timeout is zero: look for an overdue timer, or for `dont_wait`".to_string(),
        ),
    };
    Spin { message: format!("for {count} iterations {what}"), hint }
}

fn whose(fd: RawFd) -> String {
    state::with(|state| match state.endpoint_of(fd).map(|endpoint| endpoint.name.clone()) {
        Some(name) => format!("{name}'s socket"),
        None if state.host().listener == Some(fd) => "the listener".to_string(),
        None => "a descriptor that is no client's".to_string(),
    })
}

fn why_still_ready(turn: &[Kind], mask: Mask) -> String {
    let is_fired =
        |it: &Kind| matches!(it, Kind::Change(Change::Fired { ready }) if !ready.is_empty());
    let Some(fired) = turn.iter().position(is_fired) else {
        return "the poller does not report it, so no handler is called".to_string();
    };
    let called = turn[fired..].iter().filter_map(|kind| match kind {
        Kind::Call { function, .. } => Some(*function),
        _ => None,
    });
    let is_handler = |name: &&str| !["processTimeEvents", "beforeSleep"].contains(name);
    let who = match called.take_while(is_handler).take(3).collect::<Vec<_>>().join(" → ") {
        calls if calls.is_empty() => "no handler was traced".to_string(),
        calls => format!("{calls} ran, and moved no byte"),
    };
    match mask.contains(AE_READABLE) {
        true => format!(
            "{who}. A socket stays readable until what waits on it is taken, or it is closed"
        ),
        false => format!(
            "{who}. A socket with room is always writable, so remove the handler once all is sent"
        ),
    }
}

#[cfg(test)]
mod tests;
