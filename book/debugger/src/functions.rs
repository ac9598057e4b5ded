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

pub(super) fn check(name: &str) -> Result<(), String> {
    if all().any(|function| function.name == name) {
        return Ok(());
    }
    let hint = match near(name).as_slice() {
        [] => "use a name from the source, such as `readQueryFromClient`".to_string(),
        names => format!("did you mean `{}`?", names.join("`, `")),
    };
    Err(format!("{}: no function has this name\n  hint: {hint}", printable(name)))
}

/// The names that hold `name` or are a few slips from it, nearest first.
fn near(name: &str) -> Vec<&'static str> {
    let wanted = name.to_lowercase();
    let with_distance = |function: Function| {
        let known = function.name.to_lowercase();
        let distance = strsim::damerau_levenshtein(&wanted, &known);
        let is_near = distance <= wanted.len() / 4 || known.contains(&wanted);
        is_near.then_some((distance, function.name))
    };
    let names: BTreeSet<_> = all().filter_map(with_distance).collect();
    names.into_iter().map(|(_, name)| name).take(MOST_SUGGESTIONS).collect()
}
