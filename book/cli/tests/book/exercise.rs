//! `aewalk exercise`. Each solution is also a test of its own, in the package `exercises`.

use crate::{aewalk, stderr, stdout};

fn names() -> Vec<String> {
    let list = stdout(&aewalk(&["exercise"]).output().unwrap());
    let rows = list.lines().skip(1).take_while(|line| !line.is_empty());
    let names: Vec<String> = rows.map(|row| row.split(' ').next().unwrap().into()).collect();
    assert!(names.len() >= 10, "{list}");
    names
}

#[test]
fn the_list_and_the_hints_need_no_sources_and_a_check_says_how_to_get_them() {
    let elsewhere = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| {
        aewalk(&["exercise"]).args(arguments).current_dir(&elsewhere).output().unwrap()
    };
    for name in names() {
        assert!(stdout(&run(&[&name, "--hint"])).contains(&format!("{name} --hint 2")));
    }
    assert!(stdout(&run(&["try-first", "--hint", "2"])).contains("solutions/try-first.rs"));
    assert_eq!(stderr(&run(&["try-first", "--hint", "0"])), "try-first has hints 1 to 2\n");
    assert!(stderr(&run(&["try-fist"])).contains("did you mean `try-first`?"));
    assert!(stderr(&run(&["try-first", "--measure"])).contains("only timer-heap"));
    assert!(stderr(&run(&["try-first"])).contains("cargo install --list"));
}

#[test]
#[ignore = "needs the starters as they were handed out"]
fn each_starter_compiles_and_fails_a_check() {
    for name in names() {
        let output = aewalk(&["exercise", &name]).output().unwrap();
        let (report, advice) = (String::from_utf8_lossy(&output.stdout), stderr(&output));
        assert!(report.contains("FAILED  "), "{name}: {report}{advice}");
        assert!(!report.contains("could not be set up"), "{name}: {report}");
        assert!(advice.contains("--hint") && !advice.contains("warning"), "{name}: {advice}");
    }
    let solved = aewalk(&["exercise", "try-first", "--solution"]).output().unwrap();
    assert!(stdout(&solved).ends_with(" checks pass.\n"));
}
