//! The process that plays one scenario. It talks to its parent through files in a temporary folder,
//! which are still there however it ends.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, panic, process};

use serde::{Deserialize, Serialize};
use server::PollerKind;
use trace::{Change, Kind, Style};

use super::excerpt::Line;
use super::watchdog::{self, Limits};
use crate::play::{self, Options, Run};
use crate::scenario::Scenario;

/// The environment variable that makes a process a worker, and names its folder.
pub(super) const FOLDER: &str = "AEWALK_SNAPSHOT_FOLDER";

pub(super) const POLLERS: [PollerKind; 3] =
    [PollerKind::Epoll, PollerKind::Kqueue, PollerKind::Select];

/// No working server comes near it, and a recursion reaches it before the stack runs out.
const MAX_DEPTH: usize = 100;

/// What the parent writes to the file `job`. The scenario's text is in the file `scenario`.
#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) name: String,
    /// Indices into [`POLLERS`].
    pub(super) pollers: Vec<usize>,
    pub(super) portable: bool,
    pub(super) limits: Limits,
    /// Answer with the trace so far once it has this many events.
    pub(super) stop_at: Option<usize>,
}

/// What the worker writes to the file `answer`.
#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    /// The first poller's trace, and that of the first other poller that disagrees.
    Played(Trace, Option<Box<Trace>>),
    Died(Death),
}

/// Why a scenario came to no end of its own.
#[derive(Serialize, Deserialize)]
pub(super) struct Death {
    pub(super) cause: Line,
    /// It ran into a limit, which takes time.
    pub(super) is_stuck: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Trace {
    pub(super) poller: usize,
    pub(super) lines: Vec<Line>,
    /// It ended before the scenario's `begin`, so it has no line in common with the snapshot.
    pub(super) is_set_up: bool,
    pub(super) error: Option<String>,
    /// The innermost call that had not returned, if the run was stopped.
    pub(super) inside: Option<Line>,
}

/// Plays a scenario and exits, if this process was started by [`check`](super::check).
pub fn work_if_asked() {
    if let Some(folder) = env::var_os(FOLDER) {
        work(folder.into(), |_| {})
    }
}

/// `meddle` is called with the scenario's name after each event. Tests break things there.
pub(super) fn work(folder: PathBuf, meddle: fn(&str)) -> ! {
    let read = |name| fs::read(folder.join(name)).expect("the parent has written it");
    let job: Job = serde_json::from_slice(&read("job")).expect("the parent is this program");
    let scenario = Scenario::parse(&job.name, &read("scenario")).expect("the parent has parsed it");
    let progress = File::create(folder.join("progress")).expect("the folder is this process's own");
    let (poller, events) = (AtomicUsize::new(0), AtomicUsize::new(0));
    // Panics, events and the watchdog all need it until the process ends.
    let worker: &Worker =
        Box::leak(Box::new(Worker { folder, job, scenario, progress, poller, events }));

    panic::set_hook(Box::new(move |panic| {
        let payload = panic.payload();
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let message: String = trace::printable(message).chars().take(300).collect();
        let source = panic.location().map(|at| format!("{}:{}", at.file(), at.line()));
        worker.die(Line { text: format!("The server panicked: {message}"), source }, false)
    }));
    watchdog::start(worker.job.limits, &worker.events, move |cause| {
        worker.die(Line::plain(cause), true)
    });
    play::watch_events(move |depth| {
        worker.count_event(depth);
        meddle(&worker.job.name);
    });

    let mut traces = worker.job.pollers.iter().map(|&poller| worker.play(poller));
    let first = traces.next().expect("a job has a poller");
    let differs = |other: &Trace| other.error.is_some() || other.lines != first.lines;
    let other = if first.error.is_none() { traces.find(differs) } else { None };
    answer(&worker.folder, &Answer::Played(first, other.map(Box::new)))
}

struct Worker {
    folder: PathBuf,
    job: Job,
    scenario: Scenario,
    /// Holds `poller` and `events`, as text.
    progress: File,
    poller: AtomicUsize,
    events: AtomicUsize,
}

impl Worker {
    fn play(&self, poller: usize) -> Trace {
        self.poller.store(poller, Relaxed);
        self.events.store(0, Relaxed);
        let options = Options { poller: Some(POLLERS[poller]), reply_path: None };
        self.trace(play::run(&self.scenario, &options))
    }

    fn trace(&self, run: Run) -> Trace {
        let is_set_up = self.scenario.has_set_up() && run.begin == 0;
        let run = if self.job.portable { run.portable() } else { run };
        Trace {
            poller: self.poller.load(Relaxed),
            lines: Line::all(
                &run.text(Style::default()),
                &run.text(Style::default().sources(true)),
            ),
            is_set_up,
            error: run.outcome.as_ref().err().map(ToString::to_string),
            inside: self
                .job
                .stop_at
                .and_then(|count| innermost_call(&run, count >= self.job.limits.events)),
        }
    }

    fn count_event(&self, depth: usize) {
        let count = self.events.fetch_add(1, Relaxed) + 1;
        let progress = format!("{} {count:10}", self.poller.load(Relaxed));
        let _ = self.progress.write_all_at(progress.as_bytes(), 0);
        if self.job.stop_at == Some(count) {
            answer(&self.folder, &Answer::Played(self.trace(play::take_unfinished()), None));
        } else if count >= self.job.limits.events {
            let cause = format!("The server was stopped: it was still going after {count} events.");
            self.die(Line::plain(cause), true);
        } else if depth > MAX_DEPTH {
            let cause =
                format!("The server was stopped: its calls were nested over {MAX_DEPTH} deep.");
            self.die(Line::plain(cause), false);
        }
    }

    fn die(&self, cause: Line, is_stuck: bool) -> ! {
        answer(&self.folder, &Answer::Died(Death { cause, is_stuck }))
    }
}

fn answer(folder: &Path, answer: &Answer) -> ! {
    let written = fs::write(folder.join("answer"), serde_json::to_vec(answer).unwrap_or_default());
    process::exit(i32::from(written.is_err()))
}

/// In a trace that goes round and round, that is the call around the last thousand events.
fn innermost_call(run: &Run, goes_round: bool) -> Option<Line> {
    let last = run
        .events
        .iter()
        .rfind(|it| !it.kind.is_outside() && !matches!(it.kind, Kind::Name { .. }))?;
    if !goes_round && matches!(last.kind, Kind::Change(Change::Sleep { .. })) {
        let text =
            "It was in the poll, where the runner waits for what the trace says is on its way.";
        return Some(Line::plain(text));
    }
    let depth_after =
        |event: &trace::Event| event.depth + usize::from(matches!(event.kind, Kind::Call { .. }));
    let recent = run.events.iter().rev().take(if goes_round { 1000 } else { 1 });
    let depth = recent.map(depth_after).min()?.checked_sub(1)?;
    let start = run.events.iter().rev().find(|event| event.depth <= depth)?;
    let Kind::Call { function, .. } = start.kind else { return None };
    let source = start.source.map(|at| format!("{}:{}", at.file, at.line));
    Some(Line { text: format!("It was inside {function}, which had not returned."), source })
}
