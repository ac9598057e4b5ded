//! Turns a twin's written rows into lines of the source, and checks that they leave nothing out.

use sources::Item;

use super::rows::{Part, Plan, PlannedRow, Selection};
use super::sentences::{SHARED, Sentences};
use super::{Lines, Piece, Row, RowKind, Table};

/// A row need name only the `Code` lines. The others go with a neighbour.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Code,
    /// A comment, an attribute, or a helper's signature. It goes with the code below it.
    Leading,
    /// A trace point, or nothing but closing brackets. It goes with the code above it.
    Trailing,
    Blank,
}

/// The twin or one of its helpers, and which of its lines have a row.
struct Coverage {
    item: &'static Item,
    /// The number of the first of `lines`. A twin's own comment is not among them.
    first: usize,
    lines: Vec<Line>,
}

struct Line {
    text: &'static str,
    role: Role,
    /// The first row that names it, and which of that row's pieces.
    owner: Option<(usize, usize)>,
}

pub(super) fn table(plan: &Plan, sentences: &mut Sentences) -> Result<Table, String> {
    let at_heading = |cause: String| format!("{}: {cause}", plan.place);
    let item = sources::find(&plan.name).map_err(at_heading)?;
    let twin = item.twin.as_ref().ok_or(at_heading(format!("{} has no `C:` line", item.name)))?;
    check_c_lines(plan, &twin.lines)?;

    let (mut items, mut rows) = (vec![Coverage::new(item, false)], Vec::new());
    for (index, planned) in plan.rows.iter().enumerate() {
        let at_row = |cause: String| format!("{}: {cause}", planned.place);
        let mut rust = Vec::new();
        for part in &planned.parts {
            let coverage = coverage_for(&mut items, part).map_err(at_row)?;
            let lines = coverage.claim(&part.lines, (index, rust.len())).map_err(at_row)?;
            rust.push(Piece { item: coverage.item, lines });
        }
        let sentence = sentence(plan, planned, sentences).map_err(at_row)?;
        rows.push(Row { kind: planned.kind, c: planned.c.clone(), rust, sentence });
    }
    for coverage in &items {
        coverage.attach_the_rest(&mut rows).map_err(at_heading)?;
        coverage.check_helpers_are_among(&items).map_err(at_heading)?;
    }
    Ok(Table { item, twin, rows, is_aligned: true })
}

/// The rows must hold each line of the C once, in order.
fn check_c_lines(plan: &Plan, whole: &Lines) -> Result<(), String> {
    let mut next = *whole.start();
    for row in &plan.rows {
        match &row.c {
            Some(lines) if *lines.start() == next => next = lines.end() + 1,
            Some(_) => return Err(format!("{}: the next line of C is {next}", row.place)),
            None => {}
        }
    }
    match next - 1 {
        last if last == *whole.end() => Ok(()),
        last => Err(format!("{}: the C ends at line {}, not {last}", plan.place, whole.end())),
    }
}

fn sentence(
    plan: &Plan,
    row: &PlannedRow,
    sentences: &mut Sentences,
) -> Result<Option<String>, String> {
    let (heading, key) = match &row.shared_key {
        Some(key) => (SHARED.to_string(), key),
        None => (format!("twin {}", plan.name), &row.key),
    };
    match sentences.take(&heading, key) {
        None if row.kind != RowKind::Both => {
            Err(format!("a row with one side must say why: add `{key}: …` under `{heading}`"))
        }
        sentence => Ok(sentence),
    }
}

/// A helper's name means the one in the twin's own file, if there is one.
fn coverage_for<'a>(items: &'a mut Vec<Coverage>, part: &Part) -> Result<&'a mut Coverage, String> {
    let twin = items[0].item;
    let item = match &part.helper {
        None => twin,
        Some(name) => {
            sources::find(&format!("{}:{name}", twin.file.path)).or_else(|_| sources::find(name))?
        }
    };
    let position = items.iter().position(|coverage| coverage.item == item).unwrap_or_else(|| {
        items.push(Coverage::new(item, true));
        items.len() - 1
    });
    Ok(&mut items[position])
}

impl Coverage {
    fn new(item: &'static Item, is_helper: bool) -> Self {
        let first = if is_helper { *item.lines.start() } else { item.name_line };
        let texts = item.file.text.lines().take(*item.lines.end()).skip(first - 1).map(str::trim);
        // A constant, or a function of one line, is all code.
        let mut in_signature = is_helper && texts.clone().any(|text| text.ends_with('{'));
        let line = |text: &'static str| {
            let role = match text {
                "" => Role::Blank,
                _ if text.starts_with("//") || text.starts_with("#[") => Role::Leading,
                _ if in_signature => {
                    in_signature = !text.ends_with('{');
                    Role::Leading
                }
                _ if text.chars().all(|it| "})];,".contains(it)) => Role::Trailing,
                _ if sources::is_trace_point(text) => Role::Trailing,
                _ => Role::Code,
            };
            Line { text, role, owner: None }
        };
        Coverage { item, first, lines: texts.map(line).collect() }
    }

    /// A text means the first line that holds it and has no row yet. If all have, it is shown again.
    fn claim(&mut self, selection: &Selection, owner: (usize, usize)) -> Result<Lines, String> {
        let (start, end) = match selection {
            Selection::All => (0, self.lines.len() - 1),
            Selection::Between(from, to) => {
                let holds = |at: usize, text: &str| {
                    self.lines[at].role != Role::Leading && self.lines[at].text.contains(text)
                };
                let missing =
                    |text| format!("in {}, no line of code holds {text:?}", self.item.name);
                let starts = (0..self.lines.len()).filter(|&at| holds(at, from));
                let start = starts.min_by_key(|&at| self.lines[at].owner.is_some());
                let start = start.ok_or_else(|| missing(from))?;
                let end = (start..self.lines.len()).find(|&at| holds(at, to));
                (start, end.ok_or_else(|| missing(to) + &format!(" after {from:?}"))?)
            }
        };
        for line in &mut self.lines[start..=end] {
            line.owner.get_or_insert(owner);
        }
        Ok(self.first + start..=self.first + end)
    }

    /// Widens the pieces over the lines that go with them. Fails if that leaves out a line of code.
    fn attach_the_rest(&self, rows: &mut [Row]) -> Result<(), String> {
        let (mut above, mut waiting_since) = (None, None::<usize>);
        for (number, line) in (self.first..).zip(&self.lines) {
            match (line.owner, line.role, above) {
                (Some((row, piece)), ..) => {
                    let lines: &mut Lines = &mut rows[row].rust[piece].lines;
                    if let Some(first) = waiting_since.take() {
                        *lines = first.min(*lines.start())..=*lines.end();
                    }
                    above = Some((row, piece));
                }
                (_, Role::Code, _) => {
                    let (path, text) = (self.item.file.path, line.text);
                    return Err(format!("{path}:{number} is in no row: {text}"));
                }
                (_, Role::Blank, _) => {}
                (_, Role::Trailing, Some((row, piece))) if waiting_since.is_none() => {
                    let lines = &mut rows[row].rust[piece].lines;
                    *lines = *lines.start()..=number.max(*lines.end());
                }
                _ => drop(waiting_since.get_or_insert(number)),
            }
        }
        if let (Some(_), Some((row, piece))) = (waiting_since, above) {
            let lines = &mut rows[row].rust[piece].lines;
            *lines = *lines.start()..=*self.item.lines.end();
        }
        Ok(())
    }

    /// A function in the same file that has no twin of its own is shown where it is called.
    fn check_helpers_are_among(&self, items: &[Coverage]) -> Result<(), String> {
        let code = self.lines.iter().filter(|line| line.role == Role::Code);
        let calls = code.flat_map(|line| line.text.split('(').rev().skip(1));
        for callee in calls.filter_map(|it| it.rsplit([' ', '!', '&', '|', '[']).next()) {
            let is_helper = |item: &&&Item| {
                let is_function = item.body_line.is_some() && !item.is_method;
                is_function && item.twin.is_none() && item.file.path == self.item.file.path
            };
            if let Some(helper) = sources::named(callee).iter().find(is_helper)
                && !items.iter().any(|coverage| coverage.item == *helper)
            {
                return Err(format!(
                    "{} calls the helper {callee}, which is in no row",
                    self.item.name
                ));
            }
        }
        Ok(())
    }
}
