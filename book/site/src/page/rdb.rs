//! What `aewalk rdb` prints for a file in `book/data/files`.

use super::transcript::listing;
use super::{Result, find_parts};
use crate::files::Files;

/// All of it, or the parts that `words` name.
pub(super) fn dump(files: &Files, name: &str, words: &[&str]) -> Result {
    let path = format!("book/data/files/{name}.rdb");
    let file = files.bytes(&path)?;
    let mut output = Vec::new();
    let fault = crate::dump_rdb(file, file.len() as u64, &mut output);
    if let Some(fault) = fault.map_err(|error| error.to_string())? {
        return Err(format!("{path}: {fault}"));
    }
    let mut text = String::from_utf8_lossy(&output).into_owned();
    if !words.is_empty() {
        let lines: Vec<&str> = text.lines().collect();
        let parts = find_parts(&lines, words, |_, last| last);
        let parts = parts.map_err(|cause| format!("in {path}, {cause}"))?.into_iter();
        let parts: Vec<_> = parts.map(|(first, last)| lines[first..=last].join("\n")).collect();
        text = parts.join("\n...\n");
    }
    Ok(listing(&format!("cargo run -- rdb {path}"), &text, |_| "call"))
}
