//! Keys over time: expiring, and moving between tables.

use std::collections::HashSet;

use hiredis::Reply;
use tests::{Client, show, wait_until};

use crate::start;

#[test]
fn expired_keys_that_nobody_asks_for_are_deleted() {
    let server = start("");
    let mut client = server.client();
    client.ok("SELECT 9");
    client.ok("SET lasting v EX 9999");
    client.pipeline((0..2000).map(|index| format!("SET {index} v PX 20")));
    // A nearly empty table is searched only after it has shrunk.
    wait_until("active expiry", || client.run("DBSIZE") == "1");
    assert_eq!(client.info("expired_keys"), "2000");
}

/// The cron cannot run within a pipeline that arrives in one read.
#[test]
fn an_expired_key_is_deleted_by_the_first_command_that_touches_it() {
    let server = start("");
    let mut client = server.client();
    for (command, reply) in [
        ("GET k", "nil"),
        ("TTL k", "-2"),
        ("DEL k", "0"),
        ("PERSIST k", "0"),
        ("EXPIRE k 100", "0"),
        ("RANDOMKEY", "nil"),
        ("SCAN 0", r#"["0" []]"#),
    ] {
        let replies = client.pipeline(["SET k v PXAT 1", "KEYS *", "DBSIZE", command, "DBSIZE"]);
        assert_eq!(replies, ["+OK", "[]", "1", reply, "0"], "{command}");
    }
    let replies = client.pipeline(["SET k 5 PXAT 1", "SET k 7 KEEPTTL", "INCR k", "TTL k"]);
    assert_eq!(replies, ["+OK", "+OK", "8", "-1"]);
}

/// Scans to the end, calling `between` after each step.
fn scan(client: &mut Client, mut between: impl FnMut(&mut Client, usize)) -> HashSet<String> {
    let (mut cursor, mut seen) = ("\"0\"".to_string(), HashSet::new());
    for step in 0.. {
        let Reply::Array(reply) = client.reply(&format!("SCAN {cursor} MATCH kept:* COUNT 50"))
        else {
            panic!("not an array");
        };
        let [next, Reply::Array(keys)] = &reply[..] else { panic!("{reply:?}") };
        seen.extend(keys.iter().map(show));
        cursor = show(next);
        if cursor == "\"0\"" {
            break;
        }
        between(client, step);
    }
    seen
}

#[test]
fn scan_misses_no_key_while_the_table_grows_or_shrinks() {
    let server = start("--hz 500");
    let mut client = server.client();
    client.pipeline((0..500).map(|index| format!("SET kept:{index} v")));
    let batch = |step: usize| (0..1000).map(move |index| format!("extra:{step}:{index}"));

    let while_growing = scan(&mut client, |client, step| {
        if step < 16 {
            client.pipeline(batch(step).map(|key| format!("SET {key} v")));
        }
    });
    assert_eq!((while_growing.len(), client.run("DBSIZE").as_str()), (500, "16500"));

    let while_shrinking = scan(&mut client, |client, step| {
        if step < 16 {
            client.pipeline(batch(step).map(|key| format!("DEL {key}")));
        }
    });
    assert_eq!((while_shrinking.len(), client.run("DBSIZE").as_str()), (500, "500"));
}
