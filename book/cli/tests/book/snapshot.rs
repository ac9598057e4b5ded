//! `aewalk snapshot`, as a reader uses it on files of their own, outside any checkout.

use std::fs;
use std::process::Output;

use tempfile::TempDir;

use crate::{aewalk, stderr, stdout};

const ECHO: &str = "title Mine\nalice: connect\nbegin\nalice: command ECHO hi\n";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }

    fn snapshot(&self, arguments: &[&str]) -> Output {
        aewalk(&["snapshot"]).args(arguments).current_dir(&self.0).output().unwrap()
    }

    /// The report of a check that must fail.
    fn failure(&self, arguments: &[&str]) -> String {
        let output = self.snapshot(arguments);
        assert_eq!(stderr(&output), "aewalk: a snapshot test has failed\n");
        String::from_utf8(output.stdout).unwrap()
    }
}

#[test]
fn a_snapshot_is_recorded_checked_and_replaced_only_when_asked() {
    let folder = Folder::with(&[("my echo.scenario", ECHO)]);
    assert!(folder.failure(&[]).contains("snapshot --record 'my echo.scenario'\n"));
    assert_eq!(folder.read("my echo.snap"), None);

    assert!(stdout(&folder.snapshot(&["--record"])).starts_with("Recorded: my echo.scenario\n"));
    let recorded = folder.read("my echo.snap");
    assert_eq!(stdout(&folder.snapshot(&[".", "./my echo.scenario"])), "Snapshots: 1 passed.\n");

    folder.write("my echo.scenario", &ECHO.replace("hi", "ho"));
    let report = folder.failure(&[]);
    let diff = "- » alice sends the command ECHO hi\n+ » alice sends the command ECHO ho\n";
    assert!(report.contains(diff) && report.contains("snapshot --accept"), "{report}");
    assert!(report.contains("  networking/src/read.rs:"), "{report}");
    assert!(!folder.failure(&["--no-sources"]).contains(".rs:"));
    assert_eq!(folder.failure(&["--record"]), report);
    assert_eq!(folder.read("my echo.snap"), recorded);

    assert!(stdout(&folder.snapshot(&["--accept"])).starts_with("Accepted: my echo.scenario\n"));
    assert_eq!(stdout(&folder.snapshot(&[])), "Snapshots: 1 passed.\n");
}

#[test]
fn a_readers_snapshot_is_the_same_as_a_built_in_one() {
    let folder = Folder::with(&[("copy", include_str!("../../../scenarios/slow-reader.scenario"))]);
    stdout(&folder.snapshot(&["--record", "copy"]));
    let trace = |text: &str| text.split_once("\n---\n").unwrap().1.to_string();
    let built_in = include_str!("../../../../tests/snapshots/accepted/slow-reader.snap");
    assert_eq!(trace(&folder.read("copy.snap").unwrap()), trace(built_in));
}

#[test]
fn accept_spares_a_failing_scenarios_snapshot_and_a_file_that_is_none() {
    let folder =
        Folder::with(&[("a.scenario", ECHO), ("b.scenario", ECHO), ("b.snap", "My notes")]);
    assert!(folder.failure(&["--accept"]).contains("Can't read b.snap: it is not a snapshot"));
    assert_eq!(folder.read("b.snap").unwrap(), "My notes");

    let recorded = folder.read("a.snap").unwrap();
    folder.write("a.scenario", &format!("{ECHO}alice: command PING\nalice: expect nothing"));
    assert!(
        folder.failure(&["--accept", "a.scenario"]).contains("a.scenario:6: alice has received")
    );
    assert_eq!(folder.read("a.snap").unwrap(), recorded);
}

#[test]
fn the_simplest_failure_is_shown_and_the_others_are_named() {
    let longer = format!("{ECHO}alice: close");
    let folder =
        Folder::with(&[("a.scenario", &longer), ("b.scenario", ECHO), ("c.scenario", &longer)]);
    let report = folder.failure(&[]);
    assert!(report.starts_with("FAILED b.scenario: Mine\n"), "{report}");
    assert!(
        report.ends_with("Also failed: a.scenario c.scenario\n\nSnapshots: 0 passed, 3 failed.\n")
    );
    assert!(folder.failure(&["--fail-fast"]).ends_with("0 passed, 1 failed, 2 not checked.\n"));
}

#[test]
fn what_is_no_scenario_file_is_explained() {
    let folder = Folder::with(&[("typo", "alice: conect")]);
    for (path, message) in [
        (".", "has no file whose name ends in .scenario"),
        ("ping", "`cargo snapshots` checks the built-in scenarios"),
        ("absent", "absent: No such file"),
        ("a.snap", "Name its scenario instead"),
        ("typo", "typo:1: "),
    ] {
        let error = stderr(&folder.snapshot(&[path]));
        assert!(error.contains(message), "{error}");
    }
}
