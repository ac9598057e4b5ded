//! A C file from top to bottom: the lines and the name of each function, and what became of it.

use std::collections::BTreeMap;

use sources::Item;

use super::sentences::Sentences;
use super::{Lines, content_lines, parse_lines};
use crate::files::Files;

const FOLDER: &str = "book/data/redis/";

pub(crate) struct CFunction {
    pub(crate) name: String,
    pub(crate) lines: Lines,
    pub(crate) twins: Vec<&'static Item>,
    /// Why it has no twin, if it has none.
    pub(crate) reason: Option<String>,
}

/// By C file. A function with neither a twin nor a reason is added to `errors`.
pub(super) fn load(
    files: &Files,
    sentences: &mut Sentences,
    errors: &mut Vec<String>,
) -> Result<BTreeMap<String, Vec<CFunction>>, String> {
    let mut outlines = BTreeMap::new();
    for file in files.under(FOLDER).filter_map(|name| name.strip_suffix(".outline")) {
        let (path, heading) = (format!("{FOLDER}{file}.outline"), format!("file {file}"));
        let in_file = |item: &&Item| item.twin.as_ref().is_some_and(|twin| twin.file == file);
        let items: Vec<&Item> = sources::items().iter().filter(in_file).collect();
        let mut functions = Vec::new();
        for (number, line) in content_lines(files.text(&path)?) {
            let parsed = line.split_once(' ').and_then(|(it, name)| Some((parse_lines(it)?, name)));
            let (lines, name) =
                parsed.ok_or(format!("{path}:{number}: expected FIRST-LAST NAME"))?;
            let is_twin = |item: &&Item| item.twin.as_ref().is_some_and(|it| it.lines == lines);
            let twins: Vec<&Item> = items.iter().copied().filter(is_twin).collect();
            let reason = if twins.is_empty() { sentences.take(&heading, name) } else { None };
            if twins.is_empty() && reason.is_none() {
                errors.push(format!(
                    "{path}:{number}: say why it has no twin: add `{name}: …` under `{heading}`"
                ));
            }
            functions.push(CFunction { name: name.to_string(), lines, twins, reason });
        }
        outlines.insert(file.to_string(), functions);
    }
    Ok(outlines)
}
