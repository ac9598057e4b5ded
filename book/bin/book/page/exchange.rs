//! Several servers as a sequence diagram: what passes between them, and what each logs.

use aewalk::{Run, Scenario};
use trace::Kind;

use super::diagram::{Drawing, Row, WIDTH, shorten};
use super::html::escape;
use super::{Result, find_parts};
use crate::book::recording::annotated;

const MARGIN: usize = 50;
const LONGEST_LABEL: usize = 72;

/// A row before the lanes are known: who it is about, and to whom it points.
struct Entry<'a> {
    from: Option<&'a str>,
    to: Option<&'a str>,
    text: String,
    class: &'static str,
    clock_us: u64,
}

/// `parts` choose among the rows, by the lines of the text trace.
pub(super) fn drawing(scenario: &Scenario, run: &Run, parts: &[&str]) -> Result<Drawing> {
    let (lines, entries): (Vec<String>, Vec<Entry>) = entries(scenario, run).into_iter().unzip();
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    let chosen: Vec<&Entry> = match parts {
        [] => entries.iter().collect(),
        _ => (find_parts(&lines, parts, |_, last| last)?.into_iter())
            .flat_map(|(first, last)| &entries[first..=last])
            .collect(),
    };

    let takes_part = |name: &&str| chosen.iter().any(|it| [it.from, it.to].contains(&Some(name)));
    let names = scenario.client_names().chain(scenario.server_names());
    let names: Vec<&str> = names.filter(takes_part).collect();
    let spacing = (WIDTH - 2 * MARGIN) / names.len().saturating_sub(1).max(1);
    let x = |name: &str| MARGIN + spacing * names.iter().position(|it| *it == name).unwrap_or(0);

    let (mut rows, mut clock_us) = (Vec::new(), None);
    for entry in chosen {
        if clock_us.replace(entry.clock_us) != Some(entry.clock_us) {
            rows.push(Row::Band(format!("{} ms", entry.clock_us as f64 / 1000.0)));
        }
        let (text, class) = (shorten(&entry.text, LONGEST_LABEL), entry.class);
        rows.push(match (entry.from, entry.to) {
            (Some(from), Some(to)) => Row::Arrow { from: x(from), to: x(to), text, class },
            (Some(lane), None) => Row::Beside { lane: x(lane), text, class },
            _ => Row::Band(text),
        });
    }
    Ok(Drawing { lanes: names.iter().map(|name| (x(name), escape(name))).collect(), rows })
}

/// Each with its line in the text trace.
fn entries<'a>(scenario: &'a Scenario, run: &'a Run) -> Vec<(String, Entry<'a>)> {
    let (mut entries, mut running, mut clock_us) = (Vec::new(), "", 0);
    for (event, line, shown) in annotated(run) {
        match &event.kind {
            Kind::Turn { server, clock_us: now } => (running, clock_us) = (server, *now),
            Kind::Clock { now_us } => clock_us = *now_us,
            _ => {}
        }
        let Some(line) = line.filter(|_| shown) else { continue };
        let text = line.text.trim_start_matches(['»', '#', ' ']).trim_end_matches(" [scripted]");
        let (from, to, text, class) = match &event.kind {
            Kind::Link { from, to, what, .. } => (Some(&**from), Some(&**to), &**what, "syscall"),
            Kind::Log { .. } => (Some(running), None, &text["log: ".len()..], "state"),
            Kind::Action { who, does, .. } => match scenario.server_of(who) {
                Some(server) => {
                    let deed = text[who.len() + 1..].trim_start_matches("sends the command ");
                    match does.split(' ').next() {
                        Some("receives" | "sees") => (Some(server), Some(&**who), deed, "outside"),
                        _ => (Some(&**who), Some(server), deed, "outside"),
                    }
                }
                None if scenario.server_names().any(|name| name == who) => {
                    (Some(&**who), None, &text[who.len() + 1..], "outside")
                }
                None => (None, None, text, "outside"),
            },
            Kind::Note { .. } => (None, None, text, "note"),
            _ => continue,
        };
        let entry = Entry { from, to, text: text.to_string(), class, clock_us };
        entries.push((line.text, entry));
    }
    entries
}
