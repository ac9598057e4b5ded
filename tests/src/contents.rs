//! Filling a server, and comparing what two servers hold.

use hiredis::Reply;

use crate::{Client, Server, show};

/// A line for each key: its database, name, type, deadline and value. They are sorted.
pub fn contents(server: &Server) -> Vec<String> {
    let (mut client, mut lines) = (server.client(), Vec::new());
    let keyspace = client.text("INFO keyspace");
    for (db, _) in keyspace.lines().filter_map(|line| line.strip_prefix("db")?.split_once(':')) {
        client.ok(&format!("SELECT {db}"));
        for key in items(&mut client, "KEYS *") {
            let kind = client.text(&format!("TYPE {key}"));
            let mut list =
                |command: &str, rest| items(&mut client, &format!("{command} {key} {rest}"));
            let value = match kind.as_str() {
                "string" => list("MGET", ""),
                "list" => list("LRANGE", "0 -1"),
                "zset" => list("ZRANGE", "0 -1 WITHSCORES"),
                "set" => sorted(list("SMEMBERS", "")),
                _ => sorted(list("HGETALL", "").chunks(2).map(|pair| pair.join("=")).collect()),
            };
            let deadline = client.run(&format!("PEXPIRETIME {key}"));
            lines.push(format!("{db} {key} {kind} {deadline} {}", value.join(" ")));
        }
    }
    sorted(lines)
}

/// The items of an array, each quoted so that it can be sent back.
#[track_caller]
pub fn items(client: &mut Client, command: &str) -> Vec<String> {
    match client.reply(command) {
        Reply::Array(items) => items.iter().map(show).collect(),
        other => panic!("{command}: {other:?}"),
    }
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

/// Shows only the first difference, since there may be megabytes.
#[track_caller]
pub fn assert_same(found: &[String], expected: &[String], what: &str) {
    let count = found.len().max(expected.len());
    if let Some(index) = (0..count).find(|&index| found.get(index) != expected.get(index)) {
        let near = |lines: &[String]| -> String {
            let lines = lines.iter().take(index + 2).skip(index.saturating_sub(2));
            lines.map(|line| format!("\n    {line:.300}")).collect()
        };
        panic!("{what}, line {}:{}\nshould be:{}", index + 1, near(found), near(expected));
    }
}

/// Runs commands of which none may fail.
#[track_caller]
pub fn run_all(server: &Server, commands: impl IntoIterator<Item = impl AsRef<str>>) {
    for reply in server.client().pipeline(commands) {
        assert!(reply.parse::<i64>().is_ok() || !reply.starts_with('-'), "{reply}");
    }
}
