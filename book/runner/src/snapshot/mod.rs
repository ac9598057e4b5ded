//! Snapshot tests: a scenario's trace, compared with the one that was accepted. `cargo snapshots`
//! and `aewalk snapshot` both come here.
//!
//! The server under test may be broken in any way, so each scenario is played in a process of its
//! own, a `worker`. There a `recorder` plays it and counts its `progress`, and a `watchdog` ends it
//! if it is stuck. In this process, `child` starts the worker, and `judge` compares its answer with
//! the `file`. The `report` shows the first failure as an `excerpt`, for whose missing lines
//! `points` finds the source.

mod child;
mod excerpt;
mod file;
mod judge;
mod points;
mod progress;
mod recorder;
mod report;
#[cfg(test)]
mod tests;
mod watchdog;
mod worker;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{io, thread};

use server::PollerKind;
use trace::Style;

pub use crate::play::Demo;
use crate::{Scenario, ScenarioError};
use child::Child;
use judge::Verdict;
pub use report::Report;
use watchdog::Limits;
pub use worker::{work_if_asked, work_if_asked_with};

/// After this many scenarios have run into a limit, the rest are not played. Each takes seconds.
const MAX_STUCK: usize = 2;

/// Once one has failed, no more are waited for after this long.
const TIME_FOR_THE_REST: Duration = Duration::from_secs(30);

/// A scenario, and the file that holds its accepted trace.
pub struct Snapshot {
    name: String,
    scenario: Scenario,
    path: PathBuf,
    /// The one poller whose own calls are part of the trace. Without it they are left out, and the
    /// trace must be the same on every poller.
    own_calls: Option<PollerKind>,
    /// The trace is that of the [`Demo`] with the scenario's name. The scenario has only a title.
    is_demo: bool,
}

impl Snapshot {
    /// Of the [portable](crate::Run::portable) trace.
    pub fn new(scenario: Scenario, path: PathBuf) -> Self {
        let name = scenario.name().to_string();
        Snapshot { name, scenario, path, own_calls: None, is_demo: false }
    }

    /// Of a demo's portable trace. `main` must pass the demo to [`work_if_asked_with`].
    pub fn of_demo(demo: &Demo, path: PathBuf) -> Result<Self, ScenarioError> {
        let scenario = Scenario::parse(demo.name, format!("title {}", demo.title).as_bytes())?;
        Ok(Snapshot { is_demo: true, ..Snapshot::new(scenario, path) })
    }

    /// Of the whole trace on one poller, which is particular to the system. It goes by `name`.
    pub fn with_own_calls(self, name: String, poller: PollerKind) -> Self {
        Snapshot { name, own_calls: Some(poller), ..self }
    }

    /// Less is simpler. `ping` leads, since it is the one that every reader knows. Demos come last,
    /// since only a scenario can be taken on to the player or the debugger.
    fn complexity(&self) -> impl Ord + use<> {
        let (name, own_calls) = (self.name.clone(), self.own_calls.is_some());
        let (servers, weight) = (self.scenario.servers.len(), self.scenario.weight());
        (name != "ping", self.is_demo, servers, own_calls, weight, name)
    }
}

/// Which snapshots may be written. None is if its scenario fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// None.
    #[default]
    Nothing,
    /// Those that don't exist yet.
    Missing,
    /// Those that differ, too.
    All,
}

/// How to check, and how to report.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Which snapshots may be written.
    pub update: Update,
    /// Stop at the first failure.
    pub fail_fast: bool,
    /// Leave out the Rust files and lines.
    pub hide_sources: bool,
    /// The scenarios are known to be small, so one that takes seconds is stuck.
    pub are_small: bool,
    /// Decides the colours.
    pub style: Style,
    /// What the user typed to get here, without arguments. The report's advice starts with it.
    pub command: String,
}

/// Checks the snapshots, simplest first. It starts this program again for each, so `main` must
/// begin with [`work_if_asked`].
pub fn check(snapshots: Vec<Snapshot>, settings: &Settings) -> io::Result<Report> {
    check_within(snapshots, settings, if settings.are_small { Limits::SMALL } else { Limits::ANY })
}

fn check_within(
    mut snapshots: Vec<Snapshot>,
    settings: &Settings,
    limits: Limits,
) -> io::Result<Report> {
    snapshots.sort_by_cached_key(Snapshot::complexity);
    let cores = thread::available_parallelism().map_or(1, usize::from).min(4);
    let mut report = Report::new(snapshots.len(), settings);
    let (mut waiting, mut children) = (snapshots.iter(), VecDeque::<(&Snapshot, Child)>::new());
    let (start, mut stuck) = (Instant::now(), 0);
    loop {
        let is_late = settings.are_small && start.elapsed() > TIME_FOR_THE_REST;
        if stuck == MAX_STUCK || !report.passed() && (settings.fail_fast || is_late) {
            return Ok(report);
        }
        // They are judged in order, so the report does not depend on which ends first.
        let running = children.iter_mut().map(|(_, child)| child.is_running());
        let running: Vec<bool> = running.collect();
        if running.first() == Some(&false)
            && let Some((snapshot, child)) = children.pop_front()
        {
            let outcome = child.outcome();
            stuck += usize::from(outcome.is_stuck());
            match judge::judge(snapshot, outcome, settings.update) {
                Verdict::Failed(failure) if report.passed() => {
                    report.add_first_failure(snapshot, failure.with_trace(snapshot, limits)?);
                }
                verdict => report.add(snapshot, &verdict),
            }
        } else if running.iter().filter(|&&it| it).count() < cores
            && let Some(snapshot) = waiting.next()
        {
            children.push_back((snapshot, Child::start(snapshot, limits, None)?));
        } else if children.is_empty() {
            return Ok(report);
        } else {
            thread::sleep(Duration::from_millis(1));
        }
    }
}
