//! Runs the checks of `book/site/browser-tests` in headless Chromium.

use std::path::Path;
use std::process::Command;

use crate::{Listening, aewalk, redis_stand_in, stdout};

#[test]
#[ignore = "needs chromium, node, and `npm install` in book/site/browser-tests"]
fn the_pages_work_in_a_browser() {
    let (site, redis) = (tempfile::tempdir().unwrap(), redis_stand_in());
    stdout(&aewalk(&["book", "--build"]).arg(site.path()).output().unwrap());
    let book = Listening::start(aewalk(&["book", "--port", "0", "--redis-src"]).arg(redis.path()));

    let output = Command::new("node")
        .args(["--test", "book.test.mjs"])
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../site/browser-tests"))
        .env("STATIC_SITE", site.path())
        .env("SERVED_SITE", format!("http://127.0.0.1:{}/", book.port))
        .output()
        .expect("node is not installed");
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
}
