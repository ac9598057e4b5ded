//! Runs the checks of `book/site/browser-tests` in headless Chromium.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::{Listening, aewalk, redis_stand_in, stdout};

/// `variables` tell the test file where the site is.
fn run_tests(file: &str, book: Option<&Listening>, variables: &[(&str, &Path)]) {
    let output = Command::new("node")
        .args(["--test", file])
        .current_dir("../site/browser-tests")
        .envs(variables.iter().copied())
        .envs(book.map(|book| ("SERVED_SITE", format!("http://127.0.0.1:{}/", book.port))))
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
    for file in ["book.test.mjs", "twins.test.mjs"] {
        run_tests(file, Some(&book), &[("STATIC_SITE", site.path())]);
    }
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
    run_tests("watch.test.mjs", Some(&book), &[("CHECKOUT", checkout.path())]);
}

#[test]
#[ignore = "needs chromium, node, `npm install` in book/site/browser-tests, and REDIS_SRC"]
fn the_real_c_is_whole_and_unclipped_in_a_static_site() {
    let site = tempfile::tempdir().unwrap();
    let redis = env::var_os("REDIS_SRC").expect("set REDIS_SRC to a checkout or tarball of 7.0.15");
    stdout(
        &aewalk(&["book", "--redis-src"])
            .arg(redis)
            .arg("--build")
            .arg(site.path())
            .output()
            .unwrap(),
    );
    run_tests("layout.test.mjs", None, &[("STATIC_SITE", site.path())]);
}
