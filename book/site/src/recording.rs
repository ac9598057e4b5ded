//! A run, as the player shows it: a line per step, and what that step changed in the panels.

use std::collections::BTreeMap;
use std::mem;

use networking::ReplyPath;
use runner::{Options, Run, Scenario};
use serde::Serialize;
use server::PollerKind;
use trace::{Event, Kind, Line, Paint};

use super::builder::guard::play;
use super::panels::{Panels, Patch};
use super::twins::{Lines, Twins};

/// More would make the page slow, and nobody would step through them.
const MAX_STEPS: usize = 5000;

/// A run of more events, shown or not, is not repeated for the other positions of the switches.
const LONG_RUN: usize = 5000;

pub(super) const POLLERS: &[(&str, PollerKind)] =
    &[("epoll", PollerKind::Epoll), ("kqueue", PollerKind::Kqueue), ("select", PollerKind::Select)];
pub(super) const REPLY_PATHS: &[(&str, ReplyPath)] =
    &[("direct", ReplyPath::Direct), ("handler", ReplyPath::Handler)];

/// One scenario under every position of the player's switches.
#[derive(Serialize)]
pub(super) struct Recordings {
    title: String,
    script: String,
    servers: Vec<String>,
    /// Where the switches start.
    poller: &'static str,
    path: &'static str,
    /// By `poller/path`.
    variants: BTreeMap<String, Recording>,
}

#[derive(Serialize)]
struct Recording {
    /// The panels after the set-up.
    initial: Patches,
    steps: Vec<Step>,
    error: Option<String>,
}

#[derive(Serialize)]
struct Step {
    text: String,
    paint: &'static str,
    /// How many calls are under way.
    depth: usize,
    source: Option<(&'static str, u32)>,
    clock: f64,
    /// Whose panels it shows. Until one of several servers has had a turn, the player chooses.
    #[serde(skip_serializing_if = "Option::is_none")]
    server: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    patches: Patches,
}

/// A server, and a change to its panels.
type Patches = Vec<(usize, Patch)>;

pub(super) fn record_all(scenario: &Scenario) -> Recordings {
    record_with(scenario, POLLERS)
}

/// With the scenario's own poller and reply path only.
pub(super) fn record_own(scenario: &Scenario) -> Recordings {
    record_with(scenario, &[])
}

/// As the scenario has it, and then with each of these pollers and each reply path.
fn record_with(scenario: &Scenario, pollers: &[(&str, PollerKind)]) -> Recordings {
    let own = scenario.options();
    let poller =
        POLLERS.iter().find(|(_, kind)| Some(*kind) == own.poller).unwrap_or(&POLLERS[0]).0;
    let path = if own.reply_path == Some(ReplyPath::Handler) { "handler" } else { "direct" };
    let run = play(scenario, &own);
    let mut variants = BTreeMap::from([(format!("{poller}/{path}"), record(scenario, &run))]);
    for &(poller_name, poller) in pollers.iter().filter(|_| run.events.len() <= LONG_RUN) {
        for &(path_name, path) in REPLY_PATHS {
            let mut options = Options::default();
            (options.poller, options.reply_path) = (Some(poller), Some(path));
            let variant = variants.entry(format!("{poller_name}/{path_name}"));
            variant.or_insert_with(|| record(scenario, &play(scenario, &options)));
        }
    }
    Recordings {
        title: scenario.title().to_string(),
        script: scenario.text(),
        servers: scenario.server_names().map(String::from).collect(),
        poller,
        path,
        variants,
    }
}

/// Each event with its line, if it has one, and whether it is part of the story.
pub(super) fn annotated(run: &Run) -> impl Iterator<Item = (&Event, Option<Line>, bool)> {
    let mut lines = trace::lines(&run.events).into_iter();
    run.events.iter().zip(run.story()).map(move |(event, depth)| {
        let has_line = !matches!(event.kind, Kind::Return | Kind::Name { .. });
        let mut line = if has_line { lines.next() } else { None };
        if let (Some(line), Some(depth)) = (&mut line, depth) {
            line.depth = line.depth.min(depth);
            // The book has no pages for the runner's own files.
            line.source.take_if(|source| source.file.starts_with("book/runner/"));
        }
        (event, line, depth.is_some())
    })
}

/// Lines of Rust and the C that goes with them, for the player to show side by side.
#[derive(Serialize)]
pub(super) struct CLines {
    rust: [usize; 2],
    path: String,
    function: [usize; 2],
    /// The lines that do the same, where the twin has rows and this Rust has any C.
    row: Option<[usize; 2]>,
}

/// By Rust file. A twin's own lines come before those where it is another's helper.
pub(super) fn c_lines(twins: &Twins) -> BTreeMap<&'static str, Vec<CLines>> {
    let ends = |lines: &Lines| [*lines.start(), *lines.end()];
    let pieces = twins.tables.iter().flat_map(|it| it.pieces().map(move |piece| (it, piece)));
    let (own, helpers): (Vec<_>, Vec<_>) = pieces.partition(|(table, it)| it.1.item == table.item);
    let mut by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (table, (row, piece)) in own.into_iter().chain(helpers) {
        by_file.entry(piece.item.file.path).or_default().push(CLines {
            rust: ends(&piece.lines),
            path: table.twin.path(),
            function: ends(&table.twin.lines),
            row: row.c.as_ref().filter(|_| table.is_aligned).map(ends),
        });
    }
    by_file
}

/// The class that the style sheet has for this colour.
pub(super) fn paint_name(paint: Paint) -> &'static str {
    match paint {
        Paint::Turn => "turn",
        Paint::Heading => "heading",
        Paint::Call => "call",
        Paint::Syscall => "syscall",
        Paint::Outside => "outside",
        Paint::Note => "note",
        _ => "state",
    }
}

fn record(scenario: &Scenario, run: &Run) -> Recording {
    let error = run.outcome.as_ref().err().map(ToString::to_string);
    let mut recording = Recording { initial: Vec::new(), steps: Vec::new(), error };
    let mut panels: Vec<Panels> = scenario.server_names().map(|_| Panels::default()).collect();
    let (mut running, mut shown_server, mut clock_us) = (0, None, 0);
    let has_turns = run.has_turns();
    // What the events that are not shown have changed since the last step.
    let mut pending = Patches::new();
    for (event, line, shown) in annotated(run) {
        match &event.kind {
            Kind::Turn { server, clock_us: now } => {
                running = scenario.server_names().position(|name| name == server).unwrap_or(0);
                clock_us = *now;
            }
            Kind::Iteration { clock_us: now, .. } | Kind::Clock { now_us: now } => clock_us = *now,
            _ => {}
        }
        let patches = panels[running].apply(&event.kind).into_iter().map(|patch| (running, patch));
        let Some(line) = line.filter(|_| shown) else {
            for (server, patch) in patches {
                pending.retain(|(owner, old)| (*owner, old.0, old.1) != (server, patch.0, patch.1));
                pending.push((server, patch));
            }
            continue;
        };
        if recording.steps.len() == MAX_STEPS {
            recording.error.get_or_insert(format!("Only the first {MAX_STEPS} steps are shown."));
            break;
        }
        if recording.steps.is_empty() {
            recording.initial = mem::take(&mut pending);
        }
        if has_turns && !event.kind.is_outside() {
            shown_server = Some(running);
        }
        recording.steps.push(Step {
            text: line.text.trim_matches(['─', '═', ' ']).to_string(),
            paint: paint_name(line.paint),
            // Without turns, the world outside acts inside the one server's poll.
            depth: if event.kind.is_outside() && !has_turns { event.depth } else { line.depth },
            source: line.source.map(|source| (source.file, source.line)),
            clock: clock_us as f64 / 1000.0,
            server: shown_server,
            patches: pending.drain(..).chain(patches).collect(),
        });
    }
    recording
}
