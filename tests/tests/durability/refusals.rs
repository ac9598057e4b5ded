//! What the log says of a file that can't be loaded. Only a damaged file is called bad.

use std::fs;

use hiredis::redisFormatCommandArgv;
use tests::Program::Aewalk;
use tests::{assert_contains, words};

use crate::disk::{Disk, Files};

const BAD_FORMAT: &str = "Bad file format";
const ADVICE: &str = "To start without it, give --dir another folder";

/// How the snapshots of later servers begin, and what is said of each.
const LATER_FORMATS: [(&[u8], &str); 5] = [
    (b"REDIS0014\xfa\x09redis-ver\x058.8.0", "5: RDB format version 14, written by Redis 8.8.0,"),
    (b"REDIS0011\xfa\x0avalkey-ver\x058.1.0", "version 11, written by Valkey 8.1.0,"),
    (
        b"VALKEY080\xfa\x0avalkey-ver\x059.1.0",
        "6: Valkey's RDB format version 80, written by Valkey 9.1.0,",
    ),
    (b"REDIS0012\xfa\x09redis-ver\x04\x1b[2J", r"written by Redis \x1b[2J,"),
    (b"REDIS0012\xfa\x09redis-v", "5: RDB format version 12 is not supported"),
];

/// The log of a server that finds this file. It must refuse to start, and change nothing.
fn refusal(name: &str, content: &[u8]) -> String {
    let files = Files::from([(name.into(), content.to_vec())]);
    let disk = Disk::with(&files);
    let arguments = if name.ends_with(".aof") { "--appendonly yes" } else { "" };
    let log = disk.try_start(Aewalk, arguments).err().expect("it started").log;
    assert!(disk.files() == files);
    log
}

#[test]
fn a_later_format_is_named_with_its_writer() {
    for (file, cause) in LATER_FORMATS {
        let mut explained = String::new();
        let fault = server::explain_rdb(file, file.len() as u64, |field| {
            explained += &field.meaning;
            true
        });
        explained += &fault.unwrap_err();
        assert_contains(&explained, "for a file to explore");
        let logs = ["dump.rdb", "appendonly.aof"].map(|name| refusal(name, file));
        assert!(logs.iter().all(|log| log.contains(ADVICE) && !log.contains(BAD_FORMAT)));
        for text in logs.iter().chain([&explained]) {
            assert_contains(text, cause);
            assert_contains(text, "reads versions 1 to 10");
        }
    }
}

#[test]
fn only_a_damaged_aof_is_said_to_have_a_bad_format() {
    let command = |line| redisFormatCommandArgv(&words(line));
    for (file, cause, is_damaged) in [
        (command("XADD s 1-1 f v"), "the command 'XADD' is not built", false),
        (command("SCRIPT NEW"), "the command 'SCRIPT NEW' is not built", false),
        (command("SELECT 16"), "allows only 16", false),
        ("REDIS0010\x13\x03名".into(), "a stream (type 19, key \"名\")", false),
        (command("SET k"), "wrong number of arguments", true),
        (b"*1\r\n:1\r\n".to_vec(), "expected '$'", true),
        (b"REDIS0010\x64".to_vec(), "unknown type 100", true),
    ] {
        let log = refusal("appendonly.aof", &file);
        assert_contains(&log, cause);
        assert_eq!(log.contains(BAD_FORMAT), is_damaged, "{log}");
    }
}

#[test]
fn an_aof_that_cannot_be_read_is_not_said_to_have_a_bad_format() {
    let disk = Disk::new();
    fs::create_dir(disk.path("appendonly.aof")).unwrap();
    let log = disk.try_start(Aewalk, "--appendonly yes").err().expect("it started").log;
    assert_contains(&log, "Can't load the append only file appendonly.aof: Is a directory");
}
