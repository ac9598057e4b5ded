//! The C that matches the line at which a debugger has stopped.

use sources::Item;
use trace::printable;

use super::{Lines, Row, RowKind, Table, Twins};
use crate::files::Files;
use crate::redis::{COMMIT, RedisSource};

/// How many lines of C are shown on either side of those that match.
const CONTEXT: usize = 2;

/// How many lines are shown unless the whole function is asked for.
const MOST_LINES: usize = 30;

const HOW_TO_GET: &str = "To have the C shown here, get Redis's source, and name it once:
  git clone --depth 1 --branch 7.0.15 https://github.com/redis/redis ../redis
  cargo run -- debug ping --redis-src ../redis";

/// A Rust file, by its path from the workspace's root, and a line of it.
type Place<'a> = (&'a str, usize);

/// How much of a C function to show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// The lines that match, with a few around them.
    Row,
    /// All of it.
    Function,
}

/// Finds the C for lines of the Rust that this program was built from.
pub struct TwinLookup(Twins);

impl TwinLookup {
    /// If a reader's edit has put the rows out of date, it matches that whole function instead.
    pub fn load() -> Result<TwinLookup, String> {
        let files = Files::embedded();
        Twins::load_what_fits(&files).map(TwinLookup)
    }

    /// The C for the first place in `stack` that has any. `stack` is a call stack, innermost first.
    pub fn describe(&self, stack: &[Place], extent: Extent, redis: Option<&RedisSource>) -> String {
        let found = (0..stack.len()).find_map(|depth| Some((depth, self.find(&stack[depth..])?)));
        let Some((depth, (table, row))) = found else {
            return "Neither this function nor any that called it has a twin in Redis.\n".into();
        };
        let (mut text, name) = (Vec::new(), self.0.c_name(table.item));
        if let (1.., Some(inner)) = (depth, function_at(stack[0])) {
            let (path, line) = stack[depth];
            text.push(format!(
                "{} has no twin. This is for its caller, {path}:{line}.",
                inner.name
            ));
        }

        let (whole, matching) = (&table.twin.lines, row.and_then(|row| row.c.as_ref()));
        let lines = matching.unwrap_or(whole);
        let remark = match row.map(|row| row.kind) {
            Some(RowKind::RustOnly) => ", has nothing for this line",
            Some(_) => "",
            None => ", as a whole",
        };
        text.push(format!("{name}, {}:{}{remark}", table.twin.file, range(lines)));
        text.extend(row.and_then(|row| Some(format!("» {}", row.sentence.as_ref()?))));

        let path = table.twin.path();
        match redis.and_then(|redis| redis.text(&path)) {
            Some(_) if extent == Extent::Row && row.is_some() && matching.is_none() => {}
            Some(file) => text.extend(quote(file, whole, matching, extent)),
            None => {
                let (first, last) = (lines.start(), lines.end());
                let blob = "https://github.com/redis/redis/blob";
                text.push(format!("{blob}/{COMMIT}/{path}#L{first}-L{last}"));
                text.extend(HOW_TO_GET.lines().map(String::from));
            }
        }
        text.iter().map(|line| printable(line) + "\n").collect()
    }

    /// The table that holds the first place, and the row if the table has rows. A helper may be in
    /// the tables of several twins, and only one that has called it counts.
    fn find(&self, stack: &[Place]) -> Option<(&Table, Option<&Row>)> {
        let (item, line) = (function_at(stack[0])?, stack[0].1);
        stack.iter().filter_map(|&place| function_at(place)).find_map(|caller| {
            let table = self.0.tables.iter().find(|table| table.item == caller)?;
            let mut pieces = table.pieces().filter(|_| table.is_aligned);
            let row = pieces.find(|(_, piece)| piece.item == item && piece.lines.contains(&line));
            (row.is_some() || caller == item).then_some((table, row.map(|(row, _)| row)))
        })
    }
}

fn function_at((path, line): Place) -> Option<&'static Item> {
    sources::items().iter().find(|item| item.file.path == path && item.lines.contains(&line))
}

fn range(lines: &Lines) -> String {
    match (lines.start(), lines.end()) {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    }
}

/// Numbered lines of the function `whole`, with `>` before those that match.
fn quote(file: &str, whole: &Lines, matching: Option<&Lines>, extent: Extent) -> Vec<String> {
    let around = |it: &Lines| it.start().saturating_sub(CONTEXT)..=it.end() + CONTEXT;
    let wanted = matching.filter(|_| extent == Extent::Row).map_or(whole.clone(), around);
    let numbered = (1..).zip(file.lines());
    let shown = numbered.filter(|(number, _)| whole.contains(number) && wanted.contains(number));
    let mark = |number| if matching.is_some_and(|it| it.contains(&number)) { '>' } else { ' ' };
    let lay_out =
        |(at, line): (_, &str)| format!("{}{at:5}  {}", mark(at), line.replace('\t', "    "));
    let mut lines: Vec<String> = shown.map(lay_out).collect();
    if extent == Extent::Row && lines.len() > MOST_LINES {
        let rest = lines.drain(MOST_LINES..).count();
        lines.push(format!("⋮ {rest} more. `twin all` shows the whole function."));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_matching_lines_are_marked_and_the_function_is_never_left() {
        let file = "line\n".repeat(100);
        let short = quote(&file, &(10..=90), Some(&(11..=11)), Extent::Row);
        assert_eq!(short, ["    10  line", ">   11  line", "    12  line", "    13  line"]);

        assert_eq!(quote(&file, &(10..=90), Some(&(11..=11)), Extent::Function).len(), 81);
        let cut = quote(&file, &(10..=90), None, Extent::Row);
        assert_eq!(cut[MOST_LINES..], ["⋮ 51 more. `twin all` shows the whole function."]);
    }

    #[test]
    #[ignore = "takes long"]
    fn a_line_finds_its_row_or_its_caller_s_or_its_function() {
        let first_line = |name| {
            let item = sources::find(name).unwrap();
            (item.file.path, item.body_line.unwrap())
        };
        let stack = ["call_handler", "process_file_event", "aeProcessEvents"].map(first_line);
        let heading = |lookup: &TwinLookup, stack: &[Place]| {
            lookup.describe(stack, Extent::Row, None).lines().next().unwrap().to_string()
        };
        let lookup = TwinLookup::load().unwrap();
        assert!(heading(&lookup, &stack).starts_with("aeProcessEvents, ae.c:4"));
        assert!(heading(&lookup, &stack[..1]).starts_with("Neither this function nor"));

        let all = Files::embedded();
        let rows = "book/data/rows/ae.rows";
        let stale = all.text(rows).unwrap().replace("process_file_event", "renamed");
        let texts = all.under("").filter_map(|path| Some((path.to_string(), all.text(path).ok()?)));
        let files = Files::of(texts.chain([(rows.to_string(), stale.as_str())]));
        let edited = TwinLookup(Twins::load_what_fits(&files).unwrap());
        assert!(heading(&edited, &stack).starts_with("call_handler has no twin. This is for its"));
        assert_eq!(heading(&edited, &stack[2..]), "aeProcessEvents, ae.c:357-469, as a whole");
    }
}
