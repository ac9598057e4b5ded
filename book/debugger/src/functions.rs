//! The functions that a breakpoint can name.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;
use std::{fs, process};

use serde::{Deserialize, Serialize};
use trace::printable;

use crate::build;

const MOST_SUGGESTIONS: usize = 4;

static ALL: LazyLock<Vec<Function>> = LazyLock::new(load);

/// The fields of `Function` in `book/debugger/project.py`.
#[derive(Serialize, Deserialize)]
pub(super) struct Function {
    name: String,
    path: String,
    first_line: usize,
    /// Where a breakpoint goes: by then the arguments are in place.
    body_line: usize,
    last_line: usize,
    is_method: bool,
    /// Whether Redis has it too.
    is_twin: bool,
}

pub(super) fn all() -> &'static [Function] {
    &ALL
}

/// Parsing the sources takes seconds, so the result is kept until they change.
fn load() -> Vec<Function> {
    let Ok(file) = build::scratch_folder().map(|it| it.join("functions.json")) else {
        return parse();
    };
    let mut hasher = DefaultHasher::new();
    sources::files().for_each(|file| (file.path, file.text).hash(&mut hasher));
    let hash = hasher.finish();
    match serde_json::from_slice::<(u64, _)>(&fs::read(&file).unwrap_or_default()) {
        Ok((kept_for, functions)) if kept_for == hash => functions,
        _ => {
            let (functions, draft) = (parse(), file.with_extension(process::id().to_string()));
            let json = serde_json::to_vec(&(hash, &functions)).expect("it is strings and numbers");
            // If this fails, the next session only parses them again.
            let _ = fs::write(&draft, json).and_then(|()| fs::rename(draft, file));
            functions
        }
    }
}

/// The examples are programs of their own, so they are left out.
fn parse() -> Vec<Function> {
    let items = sources::items().iter().filter(|item| !item.file.path.contains("/examples/"));
    let function = |item: &sources::Item| {
        Some(Function {
            name: item.name.clone(),
            path: item.file.path.to_string(),
            first_line: item.name_line,
            body_line: item.body_line?,
            last_line: *item.lines.end(),
            is_method: item.is_method,
            is_twin: item.twin.is_some(),
        })
    };
    items.filter_map(function).collect()
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    all().iter().map(|function| function.name.as_str())
}

/// The names of those that Redis has too.
pub(super) fn twins() -> impl Iterator<Item = &'static str> {
    all().iter().filter(|function| function.is_twin).map(|function| function.name.as_str())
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
