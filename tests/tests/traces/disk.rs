//! Scenarios whose servers keep files.

use crate::servers::{failure, story};

const LOG: &str = "appendonlydir/appendonly.aof.1.incr.aof";

#[test]
fn a_successor_loads_what_was_saved_and_no_more() {
    story(
        r#"server one two
        a: connect one
        a: send "SET saved 1\r\nSAVE\r\nSET lost 1\r\n"
        kill one
        start one
        b: connect one
        b: command KEYS *
        b: expect "*1\r\n$5\r\nsaved\r\n"
        kill two
        start two
        c: connect two
        c: command DBSIZE
        c: expect ":0\r\n""#,
    );
}

#[test]
fn a_child_does_not_end_while_the_disk_is_slow() {
    story(
        r#"a: connect
        disk slow
        a: command BGSAVE
        wait 5s
        a: command BGSAVE
        a: expect "+Background saving started\r\n-ERR Background save already in progress\r\n"
        disk ok
        wait 100ms
        a: command BGSAVE
        a: expect "+Background saving started\r\n""#,
    );
}

#[test]
fn a_full_disk_fails_the_save_and_keeps_the_old_file() {
    let text = story(
        r#"a: connect
        a: send "SET k old\r\nSAVE\r\nSET k new\r\n"
        disk full
        a: command SAVE
        a: expect "+OK\r\n+OK\r\n+OK\r\n-ERR"
        kill
        start
        b: connect
        b: command GET k
        b: expect "$3\r\nold\r\n""#,
    );
    assert!(text.contains("-1 ENOSPC [scripted]"), "{text}");
}

#[test]
fn a_torn_log_loses_its_last_command() {
    story(&format!(
        r#"config appendonly yes
        a: connect
        a: send "SET k 1\r\nSET k 2\r\n"
        kill
        truncate {LOG} 3
        start
        b: connect
        b: command GET k
        b: expect "$1\r\n1\r\n""#
    ));
}

#[test]
fn a_torn_snapshot_stops_the_server_but_not_the_scenario() {
    let saved = "a: connect\na: command SET k v\na: command SAVE\nkill\n";
    let text = story(&format!("{saved}truncate dump.rdb 12\nstart\nnote still here"));
    assert!(text.ends_with("the process exits (status=1)\n# still here\n"), "{text}");
    assert!(failure(&format!("{saved}truncate dump.rdb 9999")).contains("dump.rdb has only"));
    assert!(failure(&format!("{saved}truncate dump 1")).contains("no file dump, only dump.rdb"));
}
