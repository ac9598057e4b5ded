//! Inside a worker: plays the job, counts its events, and puts the traces into words.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use trace::{Change, Event, Kind, Style};

use super::excerpt::Line;
use super::progress::Counters;
use super::worker::{Answer, Death, Job, POLLERS, Trace};
use crate::play::{self, Demo, Options, Run};
use crate::scenario::Scenario;

/// No working server comes near it, and a recursion reaches it before the stack runs out.
const MAX_DEPTH: usize = 100;

pub(super) struct Recorder {
    pub(super) job: Job,
    scenario: Scenario,
    /// Runs in place of the scenario.
    demo: Option<Demo>,
    counters: &'static Counters,
    /// The events since the last poll.
    awake: AtomicUsize,
}

impl Recorder {
    pub(super) fn new(
        job: Job,
        scenario: Scenario,
        demo: Option<Demo>,
        counters: &'static Counters,
    ) -> Self {
        Recorder { job, scenario, demo, counters, awake: AtomicUsize::new(0) }
    }

    /// Plays on one poller after another, until one fails or disagrees with the first.
    pub(super) fn play(&self) -> Answer {
        let mut runs = self.job.pollers.iter().map(|&poller| {
            self.counters.poller.store(poller, Relaxed);
            self.counters.events.store(0, Relaxed);
            let options = Options { poller: Some(POLLERS[poller]), reply_path: None };
            self.view(match self.demo {
                Some(demo) => demo.run(&self.scenario, POLLERS[poller], self.job.portable),
                None => play::run(&self.scenario, &options),
            })
        });
        let (run, text) = runs.next().expect("a job has a poller");
        let first = self.trace(&run, &text);
        let differs = |other: &(Run, String)| other.0.outcome.is_err() || other.1 != text;
        let other = if run.outcome.is_ok() { runs.find(differs) } else { None };
        Answer::Played(first, other.map(|(run, text)| Box::new(self.trace(&run, &text))))
    }

    /// What the snapshot is of, and its text.
    fn view(&self, run: Run) -> (Run, String) {
        let run = if self.job.portable { run.portable() } else { run };
        let text = run.text(Style::default());
        (run, text)
    }

    fn trace(&self, run: &Run, text: &str) -> Trace {
        Trace {
            poller: self.counters.poller.load(Relaxed),
            lines: Line::all(text, &run.text(Style::default().sources(true))),
            is_set_up: self.scenario.has_set_up() && run.begin == 0,
            error: run.outcome.as_ref().err().map(ToString::to_string),
            inside: None,
        }
    }

    /// Returns the answer if the run must end at this event.
    pub(super) fn count_event(&self, depth: usize, is_poll: bool) -> Option<Answer> {
        let count = self.counters.events.fetch_add(1, Relaxed) + 1;
        let awake = if is_poll { 0 } else { self.awake.load(Relaxed) + 1 };
        self.awake.store(awake, Relaxed);

        let goes_round = count >= self.job.limits.events || awake >= self.job.limits.events_awake;
        if self.job.stop_at == Some(count) {
            let (run, text) = self.view(play::take_unfinished());
            let inside = whereabouts(&run.events, if goes_round { 1000 } else { 1 });
            return Some(Answer::Played(Trace { inside, ..self.trace(&run, &text) }, None));
        }
        let cause = if awake >= self.job.limits.events_awake {
            format!("it had not come back to the poll after {awake} events")
        } else if goes_round {
            format!("it was still going after {count} events")
        } else if depth > MAX_DEPTH {
            format!("its calls were nested over {MAX_DEPTH} deep")
        } else {
            return None;
        };
        let cause = Line::plain(format!("The server was stopped: {cause}."));
        Some(Answer::Died(Death { cause, is_stuck: goes_round }))
    }
}

/// Where the server was during its last `count` events: in the poll, or in the innermost call that
/// is around them all.
fn whereabouts(events: &[Event], count: usize) -> Option<Line> {
    let is_own = |it: &&Event| !it.kind.is_outside() && !matches!(it.kind, Kind::Name { .. });
    let mut backwards = events.iter().rev().filter(is_own);
    if count == 1 && matches!(backwards.clone().next()?.kind, Kind::Change(Change::Sleep { .. })) {
        let text = "It was in the poll. The poller is stuck, or the runner waits for bytes that never come.";
        return Some(Line::plain(text));
    }
    let depth_after = |it: &Event| it.depth + usize::from(matches!(it.kind, Kind::Call { .. }));
    let depth = backwards.clone().take(count).map(depth_after).min()?;
    let start = backwards.find(|event| event.depth < depth)?;
    let Kind::Call { function, .. } = start.kind else { return None };
    let source = start.source.map(|at| format!("{}:{}", at.file, at.line));
    Some(Line { text: format!("It was inside {function}, which had not returned."), source })
}
