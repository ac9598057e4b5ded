//! Chooses the few lines of a trace that a report shows.

use serde::{Deserialize, Serialize};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::points;

/// The lines just before a departure. Before those come only the calls around it.
const BEFORE: usize = 6;
/// The equal lines that end a diff.
const AFTER: usize = 2;
/// The most lines in a row that are shown as removed, or as added.
const RUN: usize = 12;
/// A diff goes on to further changes only while it is shorter than this, and they are near.
const ENOUGH: usize = 16;
const NEAR: usize = 8;
/// How far each trace is searched for lines that they have in common again.
const WINDOW: usize = 200;

/// A line of a trace or of a report, and the Rust file and line that it comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Line {
    pub(super) text: String,
    pub(super) source: Option<String>,
}

/// Each poller's own calls have their own sources, so only the text counts.
impl PartialEq for Line {
    fn eq(&self, other: &Line) -> bool {
        self.text == other.text
    }
}

impl Line {
    pub(super) fn plain(text: impl Into<String>) -> Line {
        Line { text: text.into(), source: None }
    }

    /// From one trace, rendered without its sources and with them.
    pub(super) fn all(plain: &str, with_sources: &str) -> Vec<Line> {
        let line = |(text, whole): (&str, &str)| {
            let source = whole.strip_prefix(text).map(str::trim).filter(|it| !it.is_empty());
            Line { text: text.trim_end().to_string(), source: source.map(str::to_string) }
        };
        plain.trim_end().lines().zip(with_sources.lines()).map(line).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Same,
    Removed,
    Added,
}

pub(super) type Excerpt = Vec<(Mark, Line)>;

/// The first place where `actual` departs from `expected`, if it does.
pub(super) fn departure(expected: &[String], actual: &[Line]) -> Option<Excerpt> {
    let at = expected.iter().zip(actual).take_while(|(old, new)| **old == new.text).count();
    let old: Vec<&str> = expected[at..].iter().take(WINDOW).map(String::as_str).collect();
    let new: Vec<&str> = actual[at..].iter().take(WINDOW).map(|it| it.text.as_str()).collect();
    if old.is_empty() && new.is_empty() {
        return None;
    }

    let first = [old.first(), new.first()].into_iter().flatten().map(|it| indent(it)).max();
    let mut excerpt = lead_up(&actual[..at], BEFORE, first.unwrap_or_default());
    let lead = excerpt.len();
    let operations = capture_diff_slices(Algorithm::Myers, &old, &new);
    for (index, operation) in operations.iter().enumerate() {
        let (tag, removed, added) = operation.as_tag_tuple();
        let added = actual[at..][added].iter().cloned();
        if tag != DiffTag::Equal {
            let missing = |index: usize| Line {
                text: old[index].into(),
                source: points::find(expected, at + index),
            };
            push_run(&mut excerpt, Mark::Removed, removed.map(missing));
            push_run(&mut excerpt, Mark::Added, added);
        } else if index + 1 == operations.len() {
            excerpt.extend(added.take(AFTER).map(|line| (Mark::Same, line)));
        } else if added.len() > NEAR || excerpt.len() - lead >= ENOUGH {
            excerpt.extend(added.take(AFTER).map(|line| (Mark::Same, line)));
            excerpt.push((Mark::Same, Line::plain("⋮ and more differences further on")));
            break;
        } else {
            excerpt.extend(added.map(|line| (Mark::Same, line)));
        }
    }
    Some(excerpt)
}

/// The end of a trace.
pub(super) fn ending(lines: &[Line]) -> Excerpt {
    lead_up(lines, 2 * RUN, 0)
}

fn push_run(excerpt: &mut Excerpt, mark: Mark, lines: impl ExactSizeIterator<Item = Line>) {
    let is_cut = lines.len() > RUN;
    excerpt.extend(lines.take(RUN).map(|line| (mark, line)));
    excerpt.extend(is_cut.then(|| (mark, Line::plain("⋮"))));
}

/// The last `count` lines, and what places them: the heading of their iteration, what woke it, and
/// the calls that they are inside. `next_indent` is that of the line that follows.
fn lead_up(lines: &[Line], count: usize, next_indent: usize) -> Excerpt {
    let start = lines.len().saturating_sub(count);
    let mut kept: Vec<usize> = Vec::new();
    let (mut inside, mut has_heading, mut has_cause) = (next_indent.max(1), false, false);
    let mut wants_turn = lines.iter().any(|line| line.text.starts_with("══"));
    for (index, Line { text, .. }) in lines.iter().enumerate().rev() {
        let is_heading = text.starts_with("──") || text.starts_with("══");
        let is_cause = text.starts_with('»');
        let is_caller = text.starts_with(' ') && indent(text) < inside;
        let places = !has_heading && (is_heading || is_caller || is_cause && !has_cause);
        let is_turn = text.starts_with("══");
        if index >= start || places || is_turn && wants_turn {
            kept.push(index);
        }
        inside = if is_caller { indent(text) } else { inside };
        (has_heading, has_cause) = (has_heading || is_heading, has_cause || is_cause);
        wants_turn &= !is_turn;
    }

    let (mut excerpt, mut next) = (Vec::new(), None);
    for index in kept.into_iter().rev() {
        match next.map(|next| index - next) {
            None if lines[index].text.is_empty() => continue,
            None | Some(0) => {}
            Some(1) => excerpt.push((Mark::Same, lines[index - 1].clone())),
            Some(_) => excerpt.push((Mark::Same, Line::plain("  ⋮"))),
        }
        excerpt.push((Mark::Same, lines[index].clone()));
        next = Some(index + 1);
    }
    excerpt
}

pub(super) fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}
