//! A run, as the player shows it: a line per step, and what that step changed in the panels.

use std::collections::{BTreeMap, HashMap};
use std::os::fd::RawFd;

use aewalk::{Options, Run, Scenario};
use networking::ReplyPath;
use serde::Serialize;
use server::PollerKind;
use trace::{Bytes, Change, Event, Kind, Line, Paint, Value, escape_bytes};

/// More would make the page slow, and nobody would step through them.
const MAX_STEPS: usize = 5000;

/// How much of a buffer a panel shows.
const SHOWN_BYTES: usize = 48;

pub(super) const POLLERS: &[(&str, PollerKind)] = &[
    #[cfg(target_os = "linux")]
    ("epoll", PollerKind::Epoll),
    ("kqueue", PollerKind::Kqueue),
    ("select", PollerKind::Select),
];
pub(super) const REPLY_PATHS: &[(&str, ReplyPath)] =
    &[("direct", ReplyPath::Direct), ("handler", ReplyPath::Handler)];

/// One scenario under every position of the player's switches.
#[derive(Serialize)]
pub(super) struct Recordings {
    title: String,
    script: String,
    /// Where the switches start.
    poller: &'static str,
    path: &'static str,
    /// By `poller/path`.
    variants: BTreeMap<String, Recording>,
}

#[derive(Serialize)]
struct Recording {
    /// The panels after the set-up.
    initial: Vec<Patch>,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    patches: Vec<Patch>,
}

/// A panel, the key of one of its rows, and the row's new cells. Without cells the row is gone.
#[derive(Serialize, Debug, PartialEq)]
struct Patch(&'static str, u64, Option<Vec<String>>);

pub(super) fn record_all(scenario: &Scenario) -> Recordings {
    let mut variants = BTreeMap::new();
    for &(poller_name, poller) in POLLERS {
        for &(path_name, path) in REPLY_PATHS {
            let mut options = Options::default();
            (options.poller, options.reply_path) = (Some(poller), Some(path));
            variants.insert(
                format!("{poller_name}/{path_name}"),
                record(&aewalk::run(scenario, &options)),
            );
        }
    }
    let own = scenario.options();
    let poller =
        POLLERS.iter().find(|(_, kind)| Some(*kind) == own.poller).unwrap_or(&POLLERS[0]).0;
    let path = if own.reply_path == Some(ReplyPath::Handler) { "handler" } else { "direct" };
    Recordings {
        title: scenario.title().to_string(),
        script: scenario.text(),
        poller,
        path,
        variants,
    }
}

/// Each event with its line, if it has one, and whether it is part of the story.
pub(super) fn annotated(run: &Run) -> impl Iterator<Item = (&Event, Option<Line>, bool)> {
    let mut lines = trace::lines(&run.events).into_iter();
    run.events.iter().zip(run.shown()).map(move |(event, shown)| {
        let has_line = !matches!(event.kind, Kind::Return | Kind::Name { .. });
        (event, if has_line { lines.next() } else { None }, shown)
    })
}

/// The class that the style sheet has for this colour.
pub(super) fn paint_name(paint: Paint) -> &'static str {
    match paint {
        Paint::Heading => "heading",
        Paint::Call => "call",
        Paint::Syscall => "syscall",
        Paint::Outside => "outside",
        Paint::Note => "note",
        _ => "state",
    }
}

fn record(run: &Run) -> Recording {
    let error = run.outcome.as_ref().err().map(ToString::to_string);
    let mut recording = Recording { initial: Vec::new(), steps: Vec::new(), error };
    let mut panels = Panels::default();
    for (event, line, shown) in annotated(run) {
        let patches = panels.apply(&event.kind);
        match line {
            Some(_) if shown && recording.steps.len() == MAX_STEPS => {
                recording
                    .error
                    .get_or_insert(format!("Only the first {MAX_STEPS} steps are shown."));
                break;
            }
            Some(line) if shown => recording.steps.push(Step {
                text: line.text.trim_matches(['─', ' ']).to_string(),
                paint: paint_name(line.paint),
                depth: event.depth,
                source: line.source.map(|source| (source.file, source.line)),
                clock: panels.clock_us as f64 / 1000.0,
                patches,
            }),
            _ => {
                for patch in patches {
                    recording.initial.retain(|old| (old.0, old.1) != (patch.0, patch.1));
                    recording.initial.push(patch);
                }
            }
        }
    }
    recording
}

/// What must be remembered to turn an event into whole rows.
#[derive(Default)]
struct Panels {
    names: HashMap<Value, String>,
    clock_us: u64,
    fired: usize,
    timers: HashMap<u64, Vec<String>>,
    clients: HashMap<u64, ClientRow>,
}

#[derive(Default)]
struct ClientRow {
    querybuf: String,
    argv: String,
    argv_is_complete: bool,
    reply: String,
}

impl Panels {
    fn name(&self, subject: Value) -> String {
        self.names.get(&subject).cloned().unwrap_or_default()
    }

    fn descriptor(&self, fd: RawFd) -> String {
        format!("{fd} {}", self.name(Value::Fd(fd)))
    }

    fn apply(&mut self, kind: &Kind) -> Vec<Patch> {
        match kind {
            Kind::Name { subject, name } => drop(self.names.insert(subject.clone(), name.clone())),
            Kind::Iteration { clock_us: now, .. } | Kind::Clock { now_us: now } => {
                self.clock_us = *now
            }
            Kind::Change(change) => return self.change(change),
            _ => {}
        }
        Vec::new()
    }

    fn change(&mut self, change: &Change) -> Vec<Patch> {
        let patch = match change {
            Change::FileEvent { fd, mask, on_readable, on_writable } => {
                let row = on_readable
                    .or(*on_writable)
                    .map(|handler| vec![self.descriptor(*fd), mask.clone(), handler.to_string()]);
                Patch("events", *fd as u64, row)
            }
            Change::Fired { ready } => {
                let rows = ready.len().max(std::mem::replace(&mut self.fired, ready.len()));
                let row = |at: usize| {
                    ready.get(at).map(|it| vec![self.descriptor(it.fd), it.mask.clone()])
                };
                return (0..rows).map(|at| Patch("fired", at as u64, row(at))).collect();
            }
            Change::TimerSet { id, handler, when_us } => {
                let due = format!("{} ms", *when_us as f64 / 1000.0);
                self.timers.insert(*id, vec![id.to_string(), handler.to_string(), due]);
                Patch("timers", *id, self.timers.get(id).cloned())
            }
            Change::TimerDeleted { id } => {
                let row = self
                    .timers
                    .remove(id)
                    .map(|row| [&row[..2], &["deleted".to_string()]].concat());
                Patch("timers", *id, row)
            }
            Change::TimerFreed { id } => Patch("timers", *id, None),
            Change::ClientCreated { client, .. } => self.update_client(*client, |_| {}),
            Change::ClientFreed { client } => Patch("clients", *client, None),
            Change::QueryBuffer { client, unparsed } => self.update_client(*client, |row| {
                row.querybuf = sample(unparsed);
                if row.argv_is_complete {
                    row.argv.clear();
                }
            }),
            Change::Argv { client, args, argc, missing, unparsed } => {
                self.update_client(*client, |row| {
                    let words = args.iter().map(|word| format!("\"{}\"", sample(word)));
                    let unseen = (argc - args.len() + missing > 0).then(|| "…".to_string());
                    row.argv = words.chain(unseen).collect::<Vec<_>>().join(" ");
                    row.argv_is_complete = *missing == 0;
                    row.querybuf = sample(unparsed);
                })
            }
            Change::ReplyBuffer { client, unsent, .. } => {
                self.update_client(*client, |row| row.reply = sample(unsent))
            }
            _ => return Vec::new(),
        };
        vec![patch]
    }

    fn update_client(&mut self, client: u64, update: impl FnOnce(&mut ClientRow)) -> Patch {
        let name = self.name(Value::Client(client));
        let row = self.clients.entry(client).or_default();
        update(row);
        Patch(
            "clients",
            client,
            Some(vec![name, row.querybuf.clone(), row.argv.clone(), row.reply.clone()]),
        )
    }
}

fn sample(bytes: &Bytes) -> String {
    match bytes.full_len() {
        ..=SHOWN_BYTES => escape_bytes(bytes.head()),
        len => format!("{}… [{len} B]", escape_bytes(&bytes.head()[..SHOWN_BYTES / 2])),
    }
}
