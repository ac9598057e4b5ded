//! `aewalk snapshot`: snapshot tests of the reader's own scenario files.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use runner::Scenario;
use runner::snapshot::{self, Settings, Snapshot, Update};
use trace::{Style, printable};

use crate::{Result, advice};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Scenario files, or folders of *.scenario files. The snapshot of NAME.scenario is NAME.snap
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Write the snapshots that don't exist yet
    #[arg(long)]
    record: bool,
    /// Write those, and replace the ones that differ
    #[arg(long)]
    accept: bool,
    /// Stop at the first failure. The simplest scenarios come first
    #[arg(long)]
    fail_fast: bool,
    /// Leave the Rust files and lines out of the report
    #[arg(long)]
    no_sources: bool,
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    let mut files = Vec::new();
    for path in &arguments.paths {
        files.extend(scenario_files(path)?);
    }
    // A file may have been named twice, in two ways.
    files.sort_by_cached_key(|file| file.canonicalize().ok());
    files.dedup_by_key(|file| snapshot_path(&file.canonicalize().unwrap_or(file.clone())));
    let snapshots = files.iter().map(|file| load(file)).collect::<Result<_>>()?;

    let mut settings = Settings::default();
    settings.update = match (arguments.accept, arguments.record) {
        (true, _) => Update::All,
        (false, true) => Update::Missing,
        (false, false) => Update::Nothing,
    };
    (settings.fail_fast, settings.hide_sources) = (arguments.fail_fast, arguments.no_sources);
    (settings.style, settings.command) = (Style::for_stdout(), advice::aewalk("snapshot"));
    let report = snapshot::check(snapshots, &settings)?;
    let printed = write!(io::stdout(), "{report}");
    if report.passed() { Ok(printed?) } else { Err("aewalk: a snapshot test has failed".into()) }
}

/// The file itself, or the scenarios that are directly in the folder.
fn scenario_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_path_buf()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(|error| about(path, &anet::strerror(&error)))? {
        let file = entry?.path();
        if is_scenario(&file) && file.is_file() {
            files.push(file.strip_prefix(".").unwrap_or(&file).to_path_buf());
        }
    }
    match files.is_empty() {
        true => Err(about(path, "this folder has no file whose name ends in .scenario").into()),
        false => Ok(files),
    }
}

fn load(file: &Path) -> Result<Snapshot> {
    let name = file.to_string_lossy();
    if file.extension().is_some_and(|it| it == "snap") {
        return Err(about(file, "this is a snapshot. Name its scenario instead").into());
    }
    let text =
        fs::read(file).map_err(|error| match Scenario::built_in_names().any(|it| it == name) {
            true => about(file, "no such file. `cargo snapshots` checks the built-in scenarios"),
            false => about(file, &anet::strerror(&error)),
        })?;
    Ok(Snapshot::new(Scenario::parse(&name, &text)?, snapshot_path(file)))
}

fn is_scenario(file: &Path) -> bool {
    file.extension().is_some_and(|it| it == "scenario")
}

/// Any other ending is kept, so that `a.one` and `a.two` get a snapshot each.
fn snapshot_path(file: &Path) -> PathBuf {
    let mut path = if is_scenario(file) { file.with_extension("") } else { file.to_path_buf() };
    path.as_mut_os_string().push(".snap");
    path
}

fn about(path: &Path, message: &str) -> String {
    format!("{}: {message}", printable(path.as_os_str().as_encoded_bytes()))
}
