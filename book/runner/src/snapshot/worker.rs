//! The process that plays one scenario. It talks to its parent through files in a temporary folder,
//! which are still there however it ends.

use std::path::{Path, PathBuf};
use std::{env, fs, panic, process};

use serde::{Deserialize, Serialize};
use server::PollerKind;

use super::excerpt::Line;
use super::progress::Counters;
use super::recorder::Recorder;
use super::watchdog::{self, Limits};
use crate::play::{self, Demo};
use crate::scenario::Scenario;

/// The environment variable that makes a process a worker, and names its folder.
pub(super) const FOLDER: &str = "AEWALK_SNAPSHOT_FOLDER";

pub(super) const POLLERS: [PollerKind; 3] =
    [PollerKind::Epoll, PollerKind::Kqueue, PollerKind::Select];

/// What the parent writes to the file `job`. The scenario's text is in the file `scenario`.
#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) name: String,
    /// Indices into [`POLLERS`].
    pub(super) pollers: Vec<usize>,
    pub(super) portable: bool,
    pub(super) is_demo: bool,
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
    work_if_asked_with(&[]);
}

/// Like [`work_if_asked`], for a program that also checks these demos.
pub fn work_if_asked_with(demos: &[Demo]) {
    if let Some(folder) = env::var_os(FOLDER) {
        work(folder.into(), demos, |_| {})
    }
}

/// `meddle` is called with the scenario's name after each event. Tests break things there.
pub(super) fn work(folder: PathBuf, demos: &[Demo], meddle: fn(&str)) -> ! {
    let read = |name| fs::read(folder.join(name)).expect("the parent has written it");
    let job: Job = serde_json::from_slice(&read("job")).expect("the parent is this program");
    let scenario = Scenario::parse(&job.name, &read("scenario")).expect("the parent has parsed it");
    let demo = job.is_demo.then(|| demos.iter().find(|demo| demo.name == job.name));
    let demo = demo.map(|demo| *demo.expect("`main` passes every demo that it checks"));
    let counters = Counters::create(&folder).expect("the folder is this process's own");
    // Panics, events and the watchdog all need it until the process ends.
    let recorder: &Recorder = Box::leak(Box::new(Recorder::new(job, scenario, demo, counters)));
    let folder: &Path = Box::leak(folder.into_boxed_path());
    let die = |cause, is_stuck| answer(folder, &Answer::Died(Death { cause, is_stuck }));

    panic::set_hook(Box::new(move |panic| {
        let payload = panic.payload();
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let message: String = trace::printable(message).chars().take(300).collect();
        let source = panic.location().map(|at| format!("{}:{}", at.file(), at.line()));
        die(Line { text: format!("The server panicked: {message}"), source }, false)
    }));
    watchdog::start(recorder.job.limits, &counters.events, move |cause| {
        die(Line::plain(cause), true)
    });
    play::watch_events(move |depth, is_poll| match recorder.count_event(depth, is_poll) {
        Some(early) => answer(folder, &early),
        None => meddle(&recorder.job.name),
    });
    answer(folder, &recorder.play())
}

fn answer(folder: &Path, answer: &Answer) -> ! {
    let written = fs::write(folder.join("answer"), serde_json::to_vec(answer).unwrap_or_default());
    process::exit(i32::from(written.is_err()))
}
