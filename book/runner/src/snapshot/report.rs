//! What a check has to say: one failure in full, and the others by name. It holds no time and no
//! number that the system chose, so the same break always gives the same report.

use std::fmt;

use trace::{Paint, printable};

use super::excerpt::{self, Excerpt, Line, Mark};
use super::judge::{Expected, Failure, Verdict};
use super::worker::POLLERS;
use super::{Settings, Snapshot};

/// Where a source starts, if the line leaves room.
const SOURCE_COLUMN: usize = 64;
const WIDTH: usize = 100;
const MAX_NAMES: usize = 200;

/// The result of a check. Its `Display` is the text for the user.
pub struct Report {
    settings: Settings,
    total: usize,
    same: usize,
    recorded: Vec<String>,
    accepted: Vec<String>,
    failed: Vec<String>,
    /// The first failure, in full.
    lesson: String,
}

impl Report {
    pub(super) fn new(total: usize, settings: &Settings) -> Self {
        let (recorded, accepted, failed, lesson) = Default::default();
        Report { settings: settings.clone(), total, same: 0, recorded, accepted, failed, lesson }
    }

    /// Whether none has failed.
    pub fn passed(&self) -> bool {
        self.failed.is_empty()
    }

    pub(super) fn add(&mut self, snapshot: &Snapshot, verdict: &Verdict) {
        let name = printable(&snapshot.name);
        match verdict {
            Verdict::Same => self.same += 1,
            Verdict::Recorded => self.recorded.push(name),
            Verdict::Accepted => self.accepted.push(name),
            Verdict::Failed(_) => self.failed.push(name),
        }
    }

    pub(super) fn add_first_failure(&mut self, snapshot: &Snapshot, failure: Failure) {
        let name = printable(&snapshot.name);
        let title = match snapshot.scenario.title() {
            "" => format!("FAILED {name}"),
            title => format!("FAILED {name}: {}", printable(title)),
        };
        let mut parts = vec![self.settings.style.paint(Paint::Heading, &title) + "\n"];
        parts.extend(self.explain(snapshot, &failure));
        self.lesson = parts.join("\n") + "\n";
        self.failed.push(name);
    }

    /// The paragraphs about a failure.
    fn explain(
        &self,
        snapshot: &Snapshot,
        Failure { expected, trace, death }: &Failure,
    ) -> Vec<String> {
        let poller = |index: usize| format!("{:?}", POLLERS[index]).to_lowercase();
        let (lines, heading) = match expected {
            Expected::Unusable(reason) => return vec![format!("{reason}\n")],
            Expected::Nothing => (None, String::new()),
            Expected::Snapshot(lines) if trace.poller > 0 => {
                let on = poller(trace.poller);
                (
                    Some(lines),
                    format!("The trace on {on} (+) first departs from the snapshot (-) here:"),
                )
            }
            Expected::Snapshot(lines) => {
                (Some(lines), "The trace (+) first departs from the snapshot (-) here:".to_string())
            }
            Expected::Poller(right, lines) => {
                let (wrong, right) = (poller(trace.poller), poller(*right));
                (
                    Some(lines),
                    format!(
                        "The pollers must agree, but {wrong} (+) departs from {right} (-) here:"
                    ),
                )
            }
        };
        let mut parts = Vec::new();
        let lines = lines.filter(|_| !trace.is_set_up);
        match lines.and_then(|lines| excerpt::departure(lines, &trace.lines)) {
            _ if trace.lines.is_empty() && death.is_some() => {}
            Some(diff) => parts.extend([heading + "\n", self.excerpt(&diff)]),
            None if trace.lines.is_empty() => {}
            None => {
                let heading = match trace.is_set_up {
                    true => {
                        "It went wrong in the set-up, which a snapshot leaves out. The trace ends:"
                    }
                    false => "The trace ends:",
                };
                parts
                    .extend([format!("{heading}\n"), self.excerpt(&excerpt::ending(&trace.lines))]);
            }
        }

        let command = |flag| format!("{} {flag} {}", self.settings.command, quoted(&snapshot.name));
        parts.extend(match (death, &trace.error, expected) {
            (Some((cause, _)), ..) => {
                let lines = [Some(cause), trace.inside.as_ref()].into_iter().flatten();
                Some(lines.map(|line| self.line("", line, Paint::Call)).collect())
            }
            (_, Some(error), _) => Some(format!("{error}\n")),
            (.., Expected::Nothing) => {
                Some(format!("It has no snapshot yet. To record one: {}\n", command("--record")))
            }
            (.., Expected::Snapshot(_)) => {
                Some(format!("If the change is meant: {}\n", command("--accept")))
            }
            _ => None,
        });
        parts
    }

    fn excerpt(&self, excerpt: &Excerpt) -> String {
        let line = |(mark, line): &(Mark, Line)| match mark {
            Mark::Same => self.line("  ", line, Paint::Call),
            Mark::Removed => self.line("- ", line, Paint::Removed),
            Mark::Added => self.line("+ ", line, Paint::Added),
        };
        excerpt.iter().map(line).collect()
    }

    /// A source is always the last thing on its line, after two spaces or more.
    fn line(&self, mark: &str, line: &Line, paint: Paint) -> String {
        let text = printable(format!("{mark}{}", line.text).trim_end());
        let (style, width) = (self.settings.style, text.chars().count());
        let text = style.paint(paint, &text);
        match &line.source {
            Some(source) if !self.settings.hide_sources => {
                let padding = SOURCE_COLUMN.saturating_sub(width).max(2);
                format!("{text}{:padding$}{}\n", "", style.paint(Paint::Faint, source))
            }
            _ => text + "\n",
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.lesson)?;
        list(formatter, "Also failed:", self.failed.get(1..).unwrap_or_default())?;
        list(formatter, "Recorded:", &self.recorded)?;
        list(formatter, "Accepted:", &self.accepted)?;

        let (recorded, accepted, failed) =
            (self.recorded.len(), self.accepted.len(), self.failed.len());
        let left = self.total - self.same - recorded - accepted - failed;
        let mut counts = vec![format!("{} passed", self.same)];
        let others = [
            (recorded, "recorded"),
            (accepted, "accepted"),
            (failed, "failed"),
            (left, "not checked"),
        ];
        counts.extend(
            others.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {what}")),
        );
        let why =
            if left > 0 && !self.settings.fail_fast { ", as that would take too long" } else { "" };
        writeln!(formatter, "Snapshots: {}{why}.", counts.join(", "))
    }
}

fn list(formatter: &mut fmt::Formatter<'_>, heading: &str, names: &[String]) -> fmt::Result {
    if names.is_empty() {
        return Ok(());
    }
    let rest = (names.len() > MAX_NAMES).then(|| format!("and {} more", names.len() - MAX_NAMES));
    let mut line = heading.to_string();
    for name in names.iter().take(MAX_NAMES).chain(&rest) {
        if line.len() + name.len() >= WIDTH {
            writeln!(formatter, "{line}")?;
            line = " ".to_string();
        }
        line = format!("{line} {name}");
    }
    writeln!(formatter, "{line}\n")
}

/// As one word for a shell.
fn quoted(name: &str) -> String {
    match name.chars().all(|it| it.is_alphanumeric() || "-_./".contains(it)) {
        true => name.to_string(),
        false => format!("'{}'", printable(name).replace('\'', r"'\''")),
    }
}
