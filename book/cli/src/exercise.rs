//! `aewalk exercise`: lists the exercises, gives hints, and has cargo build a check to run.
//!
//! What it knows of them comes from the book's page, so that the two can't disagree.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anet::strerror;
use trace::{Paint, Style, printable};

use crate::{Result, advice, checkout};

const PAGE: &str = include_str!("../../en/exercises.md");
const FOLDER: &str = "book/exercises";
const HAS_A_MEASUREMENT: &str = "timer-heap";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The exercise to check. Without one, they are listed
    name: Option<String>,
    /// Print a hint, and check nothing
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "1")]
    #[arg(requires = "name", conflicts_with_all = ["solution", "trace", "measure"])]
    hint: Option<usize>,
    /// Check the solution, and not your own file
    #[arg(long, requires = "name")]
    solution: bool,
    /// Show the whole trace of every check
    #[arg(long, requires = "name")]
    trace: bool,
    /// For timer-heap: time it against the list, in a release build
    #[arg(long, requires = "name", conflicts_with = "trace")]
    measure: bool,
}

/// A row of the page's table.
struct Exercise {
    name: &'static str,
    task: &'static str,
    grade: &'static str,
    size: &'static str,
    chapter: &'static str,
}

fn exercises() -> impl Iterator<Item = Exercise> {
    let link_text = |cell: &'static str| Some(cell.strip_prefix('[')?.split_once(']')?.0);
    PAGE.lines().filter_map(move |line| {
        let cells: Vec<&str> = line.split('|').map(str::trim).collect();
        let ["", name, task, grade, size, chapter, ""] = cells[..] else { return None };
        Some(Exercise { name: link_text(name)?, task, grade, size, chapter: link_text(chapter)? })
    })
}

impl Exercise {
    fn find(name: &str) -> Result<Exercise> {
        exercises().find(|exercise| exercise.name == name).ok_or_else(|| {
            let hint = match exercises().find(|it| strsim::levenshtein(it.name, name) <= 3) {
                Some(near) => format!("did you mean `{}`?", near.name),
                None => format!("`{}` lists them", advice::aewalk("exercise")),
            };
            format!("{}: no exercise has this name\n  hint: {hint}", printable(name)).into()
        })
    }

    fn hints(&self) -> Vec<&'static str> {
        let heading = format!("{}\n", self.name);
        let section = PAGE.split("\n## ").find(|it| it.starts_with(&heading)).unwrap_or_default();
        let text = |fold: &'static str| fold.split_once("</summary>")?.1.split_once("</details>");
        section.split("<summary>Hint").skip(1).filter_map(text).map(|it| it.0.trim()).collect()
    }
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    let Some(name) = &arguments.name else { return list() };
    let exercise = Exercise::find(name)?;
    match arguments.hint {
        Some(number) => hint(&exercise, number),
        None => check(exercise.name, arguments),
    }
}

fn list() -> Result {
    let (mut out, style) = (io::stdout(), Style::for_stdout());
    let heading = format!("{:18} {:3} {:6} {:8} Task", "Exercise", "Ch.", "Grade", "Size");
    writeln!(out, "{}", style.paint(Paint::Heading, &heading))?;
    for Exercise { name, task, grade, size, chapter } in exercises() {
        writeln!(out, "{name:18} {chapter:>2}  {grade:6} {size:>8} {task}")?;
    }
    let command = advice::aewalk("exercise NAME");
    writeln!(out, "\nEdit {FOLDER}/starters/NAME.rs, and check it with: {command}")?;
    if checkout().is_none() {
        writeln!(out, "Do that in a copy of aewalk: {}.", debugger::GET_THE_SOURCES)?;
    }
    Ok(())
}

fn hint(exercise: &Exercise, number: usize) -> Result {
    let (name, hints) = (exercise.name, exercise.hints());
    let total = hints.len();
    let text = hints.get(number.wrapping_sub(1)).ok_or(format!("{name} has hints 1 to {total}"))?;
    let next = match number < total {
        true => format!(
            "The next: {}",
            advice::aewalk(&format!("exercise {name} --hint {}", number + 1))
        ),
        false => format!("The solution is {FOLDER}/solutions/{name}.rs"),
    };
    Ok(writeln!(io::stdout(), "Hint {number} of {total}\n\n{text}\n\n{next}")?)
}

fn check(name: &str, arguments: &Arguments) -> Result {
    if arguments.measure && name != HAS_A_MEASUREMENT {
        return Err(format!("only {HAS_A_MEASUREMENT} has something to measure").into());
    }
    let root = checkout().ok_or_else(|| {
        let get = debugger::GET_THE_SOURCES;
        format!(
            "an exercise is a file in aewalk's sources, and this folder is not among them\n  \
             hint: in a checkout of aewalk, use `cargo run -- exercise {name}`\n  hint: {get}"
        )
    })?;
    let (file, example) = match arguments.solution {
        true => (format!("{FOLDER}/solutions/{name}.rs"), format!("{name}-solution")),
        false => (format!("{FOLDER}/starters/{name}.rs"), name.to_string()),
    };
    let _ = writeln!(io::stderr(), "Building {file}\n");
    let program = build(&root, &example, arguments.measure)?;
    let program = program.ok_or(format!("\n{file} could not be built."))?;

    let flags = [(arguments.trace, "--trace"), (arguments.measure, "--measure")];
    let status = Command::new(program).args(flags.iter().filter(|it| it.0).map(|it| it.1)).status();
    let status = status.map_err(|error| format!("cannot run the check: {}", strerror(&error)))?;
    match status.code() {
        Some(0) => Ok(()),
        Some(_) => {
            let command = advice::aewalk(&format!("exercise {name} --hint"));
            Err(format!("\nEdit {file}, and try again.\nFor a hint: {command}").into())
        }
        None => Err(format!("\nThe check of {file} was ended by a {status}").into()),
    }
}

/// The one that the user is in. The one that this program was built from may be cargo's own copy.
fn checkout() -> Option<PathBuf> {
    checkout::containing(&format!("{FOLDER}/Cargo.toml"))
}

/// The program, or nothing if cargo has said why not.
fn build(root: &Path, example: &str, release: bool) -> Result<Option<PathBuf>> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    // Without `--package`, dependencies keep the features that they have been built with.
    cargo.args(["build", "--quiet", "--features", "exercises/starters", "--example", example]);
    cargo.arg("--message-format=json-render-diagnostics").args(release.then_some("--release"));
    let output = cargo.current_dir(root).stderr(Stdio::inherit()).output().map_err(|error| {
        format!("cannot run cargo: {}\n  hint: an exercise needs Rust", strerror(&error))
    })?;
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    let executable = |message: serde_json::Value| Some(message["executable"].as_str()?.into());
    Ok(messages.flatten().filter_map(executable).last().filter(|_| output.status.success()))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_page_has_every_exercise_and_each_has_hints_and_a_link_from_its_chapter() {
        let book = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let files = fs::read_dir(book.join("exercises/solutions")).unwrap().flatten();
        let rust = files.filter(|file| file.path().extension().is_some_and(|it| it == "rs"));
        assert_eq!(exercises().count(), rust.count());

        let summary = include_str!("../../en/SUMMARY.md");
        let chapters: Vec<&str> = summary.lines().filter(|line| line.starts_with("- ")).collect();
        for exercise @ Exercise { name, chapter, .. } in exercises() {
            assert!(exercise.hints().len() >= 2, "{name}");
            assert!(
                PAGE.contains(&format!("(source/{FOLDER}/solutions/{name}.rs.html)")),
                "{name}"
            );
            let entry = chapters[chapter.parse::<usize>().unwrap() - 1];
            let page = entry.rsplit_once('(').unwrap().1.trim_end_matches(')');
            let text = fs::read_to_string(book.join("en").join(page)).unwrap();
            assert!(text.contains(&format!("(exercises.md#{name})")), "{page} lacks {name}");
        }
    }
}
