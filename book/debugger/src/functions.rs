//! The functions that a breakpoint can name.

use std::collections::BTreeSet;

use serde::Serialize;
use trace::printable;

const MOST_SUGGESTIONS: usize = 4;

/// The fields of `Function` in `book/debugger/project.py`.
#[derive(Serialize)]
pub(super) struct Function {
    name: &'static str,
    path: &'static str,
    first_line: usize,
    /// Where a breakpoint goes: by then the arguments are in place.
    body_line: usize,
    last_line: usize,
}

/// The examples are programs of their own, so they are left out.
pub(super) fn all() -> impl Iterator<Item = Function> {
    let items = sources::items().iter().filter(|item| !item.file.path.contains("/examples/"));
    items.filter_map(|item| {
        Some(Function {
            name: &item.name,
            path: item.file.path,
            first_line: item.name_line,
            body_line: item.body_line?,
            last_line: *item.lines.end(),
        })
    })
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|function| function.name)
}

/// The names of those that Redis has too.
pub(super) fn twins() -> impl Iterator<Item = &'static str> {
    let twins = sources::items().iter().filter(|it| it.twin.is_some() && it.body_line.is_some());
    twins.map(|item| item.name.as_str())
}

pub(super) fn check(name: &str) -> Result<(), String> {
    if names().any(|known| known == name) {
        return Ok(());
    }
    let hint = match near(name, names()).as_slice() {
        [] => "use a name from the source, such as `readQueryFromClient`".to_string(),
        names => format!("did you mean `{}`?", names.join("`, `")),
    };
    Err(format!("{}: no function has this name\n  hint: {hint}", printable(name)))
}

/// Those of `among` that hold `name` or are a few slips from it, nearest first.
pub(super) fn near(name: &str, among: impl Iterator<Item = &'static str>) -> Vec<&'static str> {
    let wanted = name.to_lowercase();
    let with_distance = |candidate: &'static str| {
        let known = candidate.to_lowercase();
        let distance = strsim::damerau_levenshtein(&wanted, &known);
        let is_near = distance <= wanted.len() / 4 || known.contains(&wanted);
        is_near.then_some((distance, candidate))
    };
    let names: BTreeSet<_> = among.filter_map(with_distance).collect();
    names.into_iter().map(|(_, name)| name).take(MOST_SUGGESTIONS).collect()
}
