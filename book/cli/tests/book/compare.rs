//! `aewalk compare`: the same system calls as redis-server.

use std::path::Path;

use aewalk::{Scenario, check_comparable};

use crate::{aewalk, stderr, stdout};

fn compare(scenario: &str) -> String {
    let output =
        aewalk(&["compare", scenario]).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(
        output.status.success(),
        "{scenario}:\n{}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );
    stdout(&output)
}

#[test]
#[ignore = "needs strace and redis-server"]
fn every_scenario_that_can_be_compared_agrees() {
    let comparable =
        |name: &&str| check_comparable(&Scenario::find(Path::new(name)).unwrap()).is_ok();
    let names: Vec<&str> = Scenario::built_in_names().filter(comparable).collect();
    assert!(names.len() >= 30, "{names:?}");
    for name in names {
        assert!(compare(name).contains("accept4(listener) = alice"), "{name}");
    }
}

#[test]
#[ignore = "needs strace and redis-server"]
fn the_comparisons_in_the_book_are_still_true() {
    assert_eq!(compare("ping"), include_str!("../../../data/comparisons/ping.txt"));
    let full_socket = compare("../data/comparisons/full-socket.scenario");
    assert!(full_socket.contains("EPOLLIN|EPOLLOUT"), "{full_socket}");
    assert_eq!(full_socket, include_str!("../../../data/comparisons/full-socket.txt"));
}

#[test]
fn it_says_what_it_lacks() {
    let refusal = |name| stderr(&aewalk(&["compare", name]).env("PATH", "").output().unwrap());
    assert!(refusal("cron").contains("it needs the manual clock"));
    assert!(refusal("short-write").contains("it needs a scripted fault"));
    assert!(refusal("slow-subscriber").contains("a socket of a scripted size"));
    assert!(refusal("barrier").contains("`write-barrier`"));
    assert!(refusal("ping").contains("needs strace"));
}
