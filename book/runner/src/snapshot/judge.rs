//! Compares what a worker saw with the snapshot, and writes a new one if that is asked for.

use std::io;

use super::child::{Child, Outcome};
use super::excerpt::Line;
use super::progress::Progress;
use super::watchdog::Limits;
use super::worker::{Answer, Trace};
use super::{Snapshot, Update, file};

pub(super) enum Verdict {
    Same,
    Recorded,
    Accepted,
    Failed(Box<Failure>),
}

pub(super) struct Failure {
    pub(super) expected: Expected,
    pub(super) trace: Trace,
    /// Why the worker died, and how far it had got.
    pub(super) death: Option<(Line, Progress)>,
}

/// What a trace is held against.
pub(super) enum Expected {
    Snapshot(Vec<String>),
    /// The trace on the poller with this index.
    Poller(usize, Vec<String>),
    /// There is no snapshot yet.
    Nothing,
    /// The snapshot can't be read or written, for this reason.
    Unusable(String),
}

pub(super) fn judge(snapshot: &Snapshot, outcome: Outcome, update: Update) -> Verdict {
    let failed =
        |expected, trace, death| Verdict::Failed(Box::new(Failure { expected, trace, death }));
    let unusable = |verb: &str, error: io::Error| {
        let (path, cause) = (snapshot.path.display(), anet::strerror(&error));
        let reason = trace::printable(format!("Can't {verb} {path}: {cause}."));
        failed(Expected::Unusable(reason), Trace::default(), None)
    };
    let accepted = match file::read(&snapshot.path) {
        Ok(accepted) => accepted,
        Err(error) => return unusable("read", error),
    };
    let expected = || accepted.clone().map_or(Expected::Nothing, Expected::Snapshot);
    let text = |trace: &Trace| trace.lines.iter().map(|it| it.text.clone()).collect::<Vec<_>>();

    let trace = match outcome.answer {
        Answer::Died(death) => {
            let trace = Trace { poller: outcome.progress.poller, ..Trace::default() };
            return failed(expected(), trace, Some((death.cause, outcome.progress)));
        }
        Answer::Played(first, Some(other)) => {
            let is_first_wrong = other.error.is_none() && accepted == Some(text(&other));
            let (right, wrong) = if is_first_wrong { (*other, first) } else { (first, *other) };
            return failed(Expected::Poller(right.poller, text(&right)), wrong, None);
        }
        Answer::Played(trace, None) if trace.error.is_some() => {
            return failed(expected(), trace, None);
        }
        Answer::Played(trace, None) => trace,
    };
    let verdict = match (&accepted, update) {
        (Some(accepted), _) if *accepted == text(&trace) => return Verdict::Same,
        (None, Update::Missing | Update::All) => Verdict::Recorded,
        (Some(_), Update::All) => Verdict::Accepted,
        _ => return failed(expected(), trace, None),
    };
    match file::write(&snapshot.path, snapshot.scenario.title(), &text(&trace), accepted.is_none())
    {
        Ok(()) => verdict,
        Err(error) => unusable("write", error),
    }
}

impl Failure {
    /// A worker that dies takes its trace with it. But every run is alike, so another can play the
    /// scenario again, and stop at the last event that the first one reached.
    pub(super) fn with_trace(mut self, snapshot: &Snapshot, limits: Limits) -> io::Result<Self> {
        // Putting a long trace into words takes time, and must not pass for being stuck.
        let limits =
            Limits { events: limits.events, events_awake: limits.events_awake, ..Limits::ANY };
        if let Some((_, progress)) = self.death
            && progress.events > 0
            && let Answer::Played(trace, _) =
                Child::start(snapshot, limits, Some(progress))?.outcome().answer
        {
            self.trace = trace;
        }
        Ok(self)
    }
}
