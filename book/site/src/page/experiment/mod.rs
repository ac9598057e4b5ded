//! The "Break it" experiments: a change of one line, and the report that it gets from a snapshot
//! test. `NAME.break` has the change, and `NAME.report` what the test printed.
//!
//! ```text
//! function writeToClient      as for `#code`
//! scenario reply-handler      the one that fails
//! unchanged reply-direct      one that the chapter says still passes. Any number of these
//! -    old();                 the line to replace, whole. After a space instead of `-`, it stays
//! +    new();                 the line that replaces it, or follows it
//! ```

#[cfg(test)]
mod copy;
mod show;
#[cfg(test)]
mod tests;

use sources::Item;

use super::Result;
use crate::files::Files;
pub(super) use show::{change, report, undo};

const FOLDER: &str = "book/data/breaks/";

pub(crate) struct Experiment<'a> {
    pub(crate) name: &'a str,
    pub(crate) function: &'static Item,
    scenario: &'a str,
    #[cfg_attr(not(test), expect(dead_code, reason = "only the tests play them"))]
    unchanged: Vec<&'a str>,
    old: &'a str,
    keeps_old: bool,
    new: &'a str,
}

/// Where a change goes, in the source that this program was built from.
struct Place {
    /// The number of the old line.
    line: usize,
    is_made: bool,
    /// The lines of the file before the old one, and those after the change.
    before: Vec<&'static str>,
    after: Vec<&'static str>,
}

impl<'a> Experiment<'a> {
    fn load(files: &'a Files, name: &'a str) -> Result<Self> {
        let path = format!("{FOLDER}{name}.break");
        let experiment = Experiment::parse(name, files.text(&path)?);
        let experiment = experiment.map_err(|cause| format!("{path}: {cause}"))?;
        files.scenario(experiment.scenario)?;
        Ok(experiment)
    }

    /// Those whose change a reader has made, and not undone.
    pub(crate) fn made(files: &'a Files) -> impl Iterator<Item = Self> {
        let all = names(files).filter_map(|name| Experiment::load(files, name).ok());
        all.filter(|it| it.place().is_ok_and(|place| place.is_made))
    }

    fn parse(name: &'a str, text: &'a str) -> Result<Self> {
        let lines: Vec<&str> = text.lines().collect();
        let [function, scenario, ref unchanged @ .., old, new] = lines[..] else {
            return Err("it needs a function, a scenario, an old line and a new one".into());
        };
        let after = |start: &str, line: &'a str| {
            line.strip_prefix(start).ok_or(format!("{line:?} should start with {start:?}"))
        };
        let function = sources::find(after("function ", function)?)?;
        let scenario = after("scenario ", scenario)?;
        let unchanged =
            unchanged.iter().map(|it| after("unchanged ", it)).collect::<Result<_>>()?;
        let keeps_old = old.starts_with(' ');
        let (old, new) = (after(if keeps_old { " " } else { "-" }, old)?, after("+", new)?);
        Ok(Experiment { name, function, scenario, unchanged, old, keeps_old, new })
    }

    /// Fails unless the change fits exactly one line of its function, or has been made there.
    fn place(&self) -> Result<Place> {
        let Experiment { function, old, keeps_old, new, .. } = *self;
        let lines: Vec<&str> = function.file.text.lines().collect();
        let numbers = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            function.lines.clone().filter(|number| fits(lines[number - 1])).collect()
        };
        // A reader may have spaced the new line in another way.
        let is_new = |line: &str| line.replace(' ', "") == new.replace(' ', "");
        let (line, is_made) = match (&numbers(&|line| line == old)[..], &numbers(&is_new)[..]) {
            (&[line], found) => (line, keeps_old && found.contains(&(line + 1))),
            ([], &[line]) if !keeps_old => (line, true),
            (found, _) => {
                let (function, count) = (&function.name, found.len());
                return Err(format!("{count} lines of {function} are {old:?}, and one must be"));
            }
        };
        let last = line + usize::from(is_made && keeps_old);
        let (before, after) = (lines[..line - 1].to_vec(), lines[last..].to_vec());
        Ok(Place { line, is_made, before, after })
    }

    /// What a reader types to get the report.
    fn command(&self) -> String {
        format!("cargo snapshots {} --no-sources", self.scenario)
    }

    pub(crate) fn undo_command(&self) -> String {
        format!("git restore {}", self.function.file.path)
    }

    fn report_path(&self) -> String {
        format!("{FOLDER}{}.report", self.name)
    }
}

fn names(files: &Files) -> impl Iterator<Item = &str> {
    files.under(FOLDER).filter_map(|name| name.strip_suffix(".break"))
}
