//! Files that every later version must still open. They are never rewritten: add a folder instead.
//!
//! Each folder of `tests/fixtures` is a server's working directory, with what it should hold in
//! `contents.txt`. `old-encodings` was put together byte by byte, in the forms of Redis 2.4 to 6.2,
//! and the others were written by the version of aewalk that they are named after.

use std::fs;
use std::path::Path;

use tests::Program;

use crate::disk::{Disk, files_in};
use crate::{assert_same, contents};

fn open_all(program: Program) {
    let folders = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures")).unwrap();
    let folders: Vec<_> = folders.map(|it| it.unwrap().path()).filter(|it| it.is_dir()).collect();
    assert!(folders.len() >= 4);
    for folder in folders {
        let files = files_in(&folder);
        let text = String::from_utf8_lossy(&files["contents.txt"]);
        let expected: Vec<_> = text.lines().map(String::from).collect();
        let arguments = if files.contains_key("dump.rdb") { "" } else { "--appendonly yes" };
        let disk = Disk::with(&files);
        assert_same(
            &contents(&disk.start(program, arguments)),
            &expected,
            &folder.to_string_lossy(),
        );
    }
}

#[test]
fn every_fixture_opens() {
    open_all(Program::Aewalk);
}

#[test]
#[ignore = "needs redis-server"]
fn redis_finds_the_same_in_them() {
    open_all(Program::Redis);
}
