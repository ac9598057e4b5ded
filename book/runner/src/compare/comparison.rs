//! Two lists of calls, aligned and shown side by side.

use std::fmt;

use similar::{Algorithm, capture_diff_slices};

use crate::real::Redis;

/// The width of the notes, which the book must be able to show.
const PAGE_WIDTH: usize = 80;

/// The calls of both servers. It is displayed as two columns.
#[derive(Debug)]
pub struct Comparison {
    /// The heading of the second column.
    redis: String,
    /// Ours and theirs. A side that has no call in a row is empty.
    rows: Vec<[String; 2]>,
    /// Sentences to show below the columns.
    notes: Vec<String>,
}

impl Comparison {
    pub(super) fn new(
        redis: &Redis,
        ours: &[String],
        theirs: &[String],
        notes: Vec<String>,
    ) -> Self {
        let notes = notes.into_iter().chain(redis.warning()).collect();
        Comparison { redis: redis.to_string(), rows: align(ours, theirs), notes }
    }

    /// Whether both made the same calls in the same order. System calls must have the same results too.
    pub fn agrees(&self) -> bool {
        self.rows.iter().all(|[ours, theirs]| ours == theirs)
    }
}

/// Puts equal calls in one row, so that an extra call on one side doesn't shift those after it.
pub(super) fn align(ours: &[String], theirs: &[String]) -> Vec<[String; 2]> {
    let mut rows = Vec::new();
    for operation in capture_diff_slices(Algorithm::Myers, ours, theirs) {
        let sides = [&ours[operation.old_range()], &theirs[operation.new_range()]];
        let row = |index: usize| sides.map(|calls| calls.get(index).cloned().unwrap_or_default());
        rows.extend((0..sides[0].len().max(sides[1].len())).map(row));
    }
    rows
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.rows.iter().map(|[ours, _]| ours.chars().count());
        let width = widths.max().unwrap_or(0).max(6);
        writeln!(formatter, "{:width$}     {}", "aewalk", self.redis)?;
        for [ours, theirs] in &self.rows {
            let sign = if ours == theirs { '│' } else { '≠' };
            writeln!(formatter, "{}", format!("{ours:width$}  {sign}  {theirs}").trim_end())?;
        }
        self.notes.iter().try_for_each(|note| writeln!(formatter, "{}", wrap(note)))?;
        match self.agrees() {
            true => writeln!(formatter, "They agree."),
            false => Ok(()),
        }
    }
}

/// Breaks `text` between words, and indents all its lines but the first.
fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < PAGE_WIDTH => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("  {word}")),
            None => lines.push(word.to_string()),
        }
    }
    lines.join("\n")
}
