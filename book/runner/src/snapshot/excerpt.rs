//! Chooses the few lines of a trace that a report shows.

use serde::{Deserialize, Serialize};

use super::points;

/// The lines just before a departure. Before those come only the calls around it.
const BEFORE: usize = 6;
/// The equal lines that end a diff.
const AFTER: usize = 2;
/// The most lines in a row that are shown as removed, or as added.
const RUN: usize = 8;
/// A diff goes on to the next change only while it is shorter than this.
const ENOUGH: usize = 24;
/// How many lines are searched for one that the two traces have in common again.
const WINDOW: usize = 200;

/// A line of a trace or of a report, and the Rust file and line that it comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Line {
    pub(super) text: String,
    pub(super) source: Option<String>,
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

/// The first place where `actual` departs from `expected`, if it does, and the changes just after.
pub(super) fn departure(expected: &[String], actual: &[Line]) -> Option<Excerpt> {
    let equal = |old: usize, new: usize| {
        expected[old..]
            .iter()
            .zip(&actual[new..])
            .take_while(|(old, new)| **old == new.text)
            .count()
    };
    let is_end = |old, new| (old, new) == (expected.len(), actual.len());
    let (mut old, mut new) = (equal(0, 0), equal(0, 0));
    if is_end(old, new) {
        return None;
    }

    let first = [expected.get(old), actual.get(new).map(|line| &line.text)];
    let next_indent = first.into_iter().flatten().map(|it| indent(it)).max().unwrap_or_default();
    let mut excerpt = lead_up(&actual[..new], BEFORE, next_indent);
    let lead = excerpt.len();
    loop {
        let (removed, added) = distance_to_common_line(&expected[old..], &actual[new..]);
        let missing =
            |at: usize| Line { text: expected[at].clone(), source: points::find(expected, at) };
        push_run(&mut excerpt, Mark::Removed, (old..old + removed).map(missing));
        push_run(&mut excerpt, Mark::Added, actual[new..new + added].iter().cloned());
        let count = equal(old + removed, new + added);
        let same = &actual[new + added..][..count];
        (old, new) = (old + removed + count, new + added + count);

        // What differs in a later iteration is mostly a consequence, so it needs more room to spare.
        let room = if same.iter().any(|line| line.text.is_empty()) { ENOUGH / 2 } else { ENOUGH };
        let goes_on =
            !is_end(old, new) && new < actual.len() && excerpt.len() - lead + count < room;
        let shown = same.iter().take(if goes_on { count } else { AFTER });
        let shown = shown.take_while(|line| goes_on || !line.text.is_empty());
        excerpt.extend(shown.map(|line| (Mark::Same, line.clone())));
        if !goes_on {
            let rest = if new == actual.len() {
                "⋮ the trace ends early"
            } else {
                "⋮ more differences follow"
            };
            excerpt.extend((!is_end(old, new)).then(|| (Mark::Same, Line::plain(rest))));
            return Some(excerpt);
        }
    }
}

/// How many lines of each to pass over to reach the nearest that both have. The shortest diff of the
/// whole traces would read worse: iterations are so alike that it pairs one with a later one.
fn distance_to_common_line(old: &[String], new: &[Line]) -> (usize, usize) {
    let mut by_distance =
        (1..WINDOW).flat_map(|sum| (0..=sum).map(move |added| (sum - added, added)));
    let is_common = |&(removed, added): &(usize, usize)| {
        old.get(removed)
            .zip(new.get(added))
            .is_some_and(|(old, new)| *old == new.text && !old.is_empty())
    };
    by_distance.find(is_common).unwrap_or((old.len(), new.len()))
}

/// The end of a trace.
pub(super) fn ending(lines: &[Line]) -> Excerpt {
    lead_up(lines, ENOUGH, 0)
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
