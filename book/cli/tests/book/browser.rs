//! Runs the checks of `book/site/browser-tests` in headless Chromium.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{Listening, aewalk, redis_stand_in, stdout};

/// `variables` tell the test file where the site is.
fn run_tests(file: &str, book: &Listening, variables: &[(&str, &Path)]) {
    let output = Command::new("node")
        .args(["--test", file])
        .current_dir("../site/browser-tests")
        .envs(variables.iter().copied())
        .env("SERVED_SITE", format!("http://127.0.0.1:{}/", book.port))
        .output()
        .expect("node is not installed");
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs chromium, node, and `npm install` in book/site/browser-tests"]
fn the_pages_work_in_a_browser() {
    let (site, redis) = (tempfile::tempdir().unwrap(), redis_stand_in());
    stdout(&aewalk(&["book", "--build"]).arg(site.path()).output().unwrap());
    let book = Listening::start(aewalk(&["book", "--port", "0", "--redis-src"]).arg(redis.path()));
    run_tests("book.test.mjs", &book, &[("STATIC_SITE", site.path())]);
}

#[test]
#[ignore = "needs chromium, node, and `npm install` in book/site/browser-tests"]
fn watched_pages_follow_their_files() {
    let checkout = tempfile::tempdir().unwrap();
    let copy = checkout.path().join("book");
    fs::create_dir(&copy).unwrap();
    let folders = ["../en", "../theme", "../scenarios", "../data"];
    stdout(&Command::new("cp").arg("-R").args(folders).arg(&copy).output().unwrap());
    let book = Listening::start(aewalk(&["book", "--port", "0", "--watch"]).current_dir(copy));
    run_tests("watch.test.mjs", &book, &[("CHECKOUT", checkout.path())]);
}
