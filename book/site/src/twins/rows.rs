//! Parses a file of rows.
//!
//! ```text
//! twin aeStop
//! 154      "pub fn"                    C lines, and the Rust that does the same
//! 155-156  "if" .. "}" helper: "let"   a range of lines, and then a line of a helper
//! 157      left-out tls                C alone, with a shared sentence
//! 158      unneeded                    C alone, with a sentence of its own
//! +reason  "let x"                     Rust alone
//! ```

use super::{Lines, RowKind, content_lines, parse_lines};

/// A twin's rows as they are written.
pub(super) struct Plan {
    /// `FILE:LINE`, for errors.
    pub(super) place: String,
    pub(super) name: String,
    pub(super) rows: Vec<PlannedRow>,
}

pub(super) struct PlannedRow {
    pub(super) place: String,
    pub(super) kind: RowKind,
    pub(super) c: Option<Lines>,
    /// What its sentence is filed under: its first C line, or `+word`.
    pub(super) key: String,
    /// The key of a shared sentence, which it has instead.
    pub(super) shared_key: Option<String>,
    pub(super) parts: Vec<Part>,
}

/// Lines of Rust.
pub(super) struct Part {
    /// `None` for the twin itself.
    pub(super) helper: Option<String>,
    pub(super) lines: Selection,
}

pub(super) enum Selection {
    All,
    /// From the line that holds the first text to the next that holds the second.
    Between(String, String),
}

enum Word<'a> {
    Bare(&'a str),
    Quoted(String),
}

pub(super) fn parse(path: &str, text: &str) -> Result<Vec<Plan>, String> {
    let mut plans: Vec<Plan> = Vec::new();
    for (number, line) in content_lines(text) {
        let place = format!("{path}:{number}");
        if let Some(name) = line.strip_prefix("twin ") {
            plans.push(Plan { place, name: name.trim().to_string(), rows: Vec::new() });
            continue;
        }
        let plan = plans.last_mut().ok_or(format!("{place}: a row needs `twin NAME` above it"))?;
        plan.rows.push(row(line, &place).map_err(|cause| format!("{place}: {cause}"))?);
    }
    Ok(plans)
}

fn row(line: &str, place: &str) -> Result<PlannedRow, String> {
    let words = words(line)?;
    let [Word::Bare(first), rest @ ..] = &words[..] else {
        return Err("a row starts with C lines, such as 12-34, or with +WORD".to_string());
    };
    let c = match first.starts_with('+') {
        true => None,
        false => Some(parse_lines(first).ok_or(format!("{first} is no range of lines"))?),
    };
    let (kind, shared_key, parts) = match (&c, rest) {
        (None, _) => (RowKind::RustOnly, None, parts(rest)?),
        (_, [Word::Bare(word @ ("left-out" | "unneeded")), key @ ..]) => {
            let kind = if *word == "left-out" { RowKind::LeftOut } else { RowKind::Unneeded };
            match key {
                [] => (kind, None, Vec::new()),
                [Word::Bare(key)] => (kind, Some(key.to_string()), Vec::new()),
                _ => return Err(format!("only the key of a shared sentence may follow {word}")),
            }
        }
        _ => (RowKind::Both, None, parts(rest)?),
    };
    let key = c.as_ref().map_or(first.to_string(), |lines| lines.start().to_string());
    Ok(PlannedRow { place: place.to_string(), kind, c, key, shared_key, parts })
}

/// `NAME:` switches to a helper, and `own:` back to the twin.
fn parts(mut words: &[Word]) -> Result<Vec<Part>, String> {
    let (mut parts, mut helper) = (Vec::new(), None);
    loop {
        let lines;
        (lines, words) = match words {
            [] if !parts.is_empty() => return Ok(parts),
            [Word::Bare(name), rest @ ..] if name.ends_with(':') => {
                helper = name.strip_suffix(':').filter(|name| *name != "own").map(String::from);
                words = rest;
                continue;
            }
            [Word::Bare("all"), rest @ ..] => (Selection::All, rest),
            [Word::Quoted(from), Word::Bare(".."), Word::Quoted(to), rest @ ..] => {
                (Selection::Between(from.clone(), to.clone()), rest)
            }
            [Word::Quoted(text), rest @ ..] => {
                (Selection::Between(text.clone(), text.clone()), rest)
            }
            _ => return Err(r#"expected "TEXT", "TEXT" .. "TEXT", HELPER: or all"#.to_string()),
        };
        parts.push(Part { helper: helper.clone(), lines });
    }
}

/// A text is in double or in single quotes, and has no escapes.
fn words(line: &str) -> Result<Vec<Word<'_>>, String> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while let Some(first) = rest.chars().next() {
        if matches!(first, '"' | '\'') {
            let (text, after) = rest[1..].split_once(first).ok_or("a quote is not closed")?;
            words.push(Word::Quoted(text.to_string()));
            rest = after.trim_start();
        } else {
            let (word, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            words.push(Word::Bare(word));
            rest = after.trim_start();
        }
    }
    Ok(words)
}
