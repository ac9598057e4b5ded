//! What a reader is told when the Rust no longer fits the book, as after a "Break it" experiment.

use crate::files::Files;
use crate::page::Experiment;

/// How many faults are printed, of a book that is served in spite of them.
const SHOWN: usize = 3;

/// What to do about a part of the book that can't be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnFault {
    Fail,
    /// Put a notice in its place.
    GoOn,
}

/// A fault for each experiment that has not been undone. The traces would contradict the text.
pub(super) fn experiments(files: &Files) -> Vec<String> {
    let fault = |it: Experiment| {
        format!("{} has the change of the experiment {}", it.function.file.path, it.name)
    };
    Experiment::made(files).map(fault).collect()
}

/// The commands that bring the Rust back.
pub(super) fn cure(files: &Files) -> String {
    let commands: Vec<String> = Experiment::made(files).map(|it| it.undo_command()).collect();
    if commands.is_empty() { "git stash".to_string() } else { commands.join(" && ") }
}

pub(super) fn advice(files: &Files) -> String {
    format!("  hint: if you have edited the Rust, this takes the edit out: {}", cure(files))
}

pub(super) fn warning(faults: &[String], files: &Files) -> String {
    let mut lines = vec!["Parts of the book are missing, or differ from its text:".to_string()];
    lines.extend(
        faults.iter().take(SHOWN).map(|fault| {
            format!("  {}", trace::printable(fault.lines().next().unwrap_or_default()))
        }),
    );
    lines.extend((faults.len() > SHOWN).then(|| format!("  and {} more", faults.len() - SHOWN)));
    lines.push(advice(files));
    lines.join("\n")
}
