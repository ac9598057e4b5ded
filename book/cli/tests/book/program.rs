//! The tour, `list`, `run`, `cli` and `rdb`, as a user meets them.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::process::Stdio;

use crate::{aewalk, stderr, stdout};

#[test]
fn the_tour_shows_the_five_functions_and_is_the_same_each_time() {
    let tour = stdout(&aewalk(&[]).output().unwrap());
    let five = [
        "aeCreateFileEvent(",
        "acceptTcpHandler(",
        "readQueryFromClient(",
        "sendReplyToClient(",
        "processTimeEvents(",
    ];
    for expected in five.into_iter().chain(["networking/src/read.rs:", "What to try next"]) {
        assert!(tour.contains(expected), "{expected} is not in\n{tour}");
    }
    assert!(tour.lines().all(|line| line.chars().count() <= 80), "{tour}");
    assert_eq!(stdout(&aewalk(&[]).output().unwrap()), tour);
}

#[test]
fn list_gives_a_line_per_scenario() {
    let list = stdout(&aewalk(&["list"]).output().unwrap());
    assert_eq!(list.lines().count(), aewalk::Scenario::built_in_names().count());
    for name in ["ping ", "slow-reader ", "cron "] {
        assert!(list.lines().any(|line| line.starts_with(name)), "{list}");
    }
}

#[test]
fn run_obeys_its_options() {
    let run = |options: &[&str]| stdout(&aewalk(&["run", "ping"]).args(options).output().unwrap());
    let plain = run(&[]);
    assert!(!plain.contains("sendReplyToClient") && !plain.contains('\x1b'));
    assert!(run(&["--reply-path", "handler"]).contains("sendReplyToClient"));
    assert!(run(&["--poller", "select"]).contains("select(timeout"));
    let json = run(&["--format", "json"]);
    assert!(json.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
    assert!(json.contains(r#""function":"readQueryFromClient""#));
}

#[test]
fn a_failed_scenario_prints_its_trace_and_its_line() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mine"), "a: connect\na: expect closed").unwrap();
    let output = aewalk(&["run", "mine"]).current_dir(&folder).output().unwrap();
    assert!(stderr(&output).starts_with("mine:2: "));
    assert!(String::from_utf8_lossy(&output.stdout).contains("createClient(a)"));
    assert!(stderr(&aewalk(&["run", "pnig"]).output().unwrap()).contains("did you mean `ping`?"));
}

#[test]
fn cli_sends_each_line_and_prints_each_reply() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    let mut cli = aewalk(&["cli", "-h", "127.0.0.1", "-p", &port]);
    let mut cli = cli.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    cli.stdin.take().unwrap().write_all(b"\nECHO \"a b\"\nGET -1\n").unwrap();

    let (mut server, _) = listener.accept().unwrap();
    let exchanges = [
        ("*2\r\n$4\r\nECHO\r\n$3\r\na b\r\n", "$3\r\na b\r\n"),
        ("*2\r\n$3\r\nGET\r\n$2\r\n-1\r\n", "-ERR no\r\n"),
    ];
    for (request, reply) in exchanges {
        let mut received = vec![0; request.len()];
        server.read_exact(&mut received).unwrap();
        assert_eq!(received, request.as_bytes());
        server.write_all(reply.as_bytes()).unwrap();
    }
    assert_eq!(stdout(&cli.wait_with_output().unwrap()), "\"a b\"\n(error) ERR no\n");
}

#[test]
fn cli_keeps_listening_after_subscribe() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    let mut cli = aewalk(&["cli", "-p", &port, "subscribe", "-a"]);
    let cli = cli.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();

    let (mut server, _) = listener.accept().unwrap();
    server.read_exact(&mut [0; "*2\r\n$9\r\nsubscribe\r\n$2\r\n-a\r\n".len()]).unwrap();
    server.write_all(b"*1\r\n+subscribe\r\n*1\r\n+message\r\n").unwrap();
    drop(server);
    let output = cli.wait_with_output().unwrap();
    assert_eq!(output.stdout, b"1) subscribe\n1) message\n");
    assert_eq!(stderr(&output), "Server closed the connection\n");
}

#[test]
fn rdb_prints_every_byte_and_stops_at_a_fault() {
    let small = include_bytes!("../../../data/files/small.rdb");
    let folder = tempfile::tempdir().unwrap();
    let rdb = |bytes: &[u8]| {
        fs::write(folder.path().join("dump.rdb"), bytes).unwrap();
        aewalk(&["rdb", "dump.rdb"]).current_dir(&folder).output().unwrap()
    };
    let whole = stdout(&rdb(small));
    let hex =
        whole.lines().filter_map(|line| line.get(5..)).map(|rest| &rest[..rest.len().min(24)]);
    let bytes = hex.flat_map(str::split_whitespace).map(|it| u8::from_str_radix(it, 16).unwrap());
    assert_eq!(bytes.collect::<Vec<_>>(), small);
    assert!(whole.contains("compressed with LZF") && whole.contains("CRC-64"), "{whole}");
    let followed = stdout(&rdb(&[&small[..], b"*1\r\n"].concat()));
    assert!(followed.ends_with("4 more bytes follow the snapshot.\n"), "{followed}");

    let damaged = rdb(b"REDIS0010\0\x04\x1b[2J\x05abc");
    assert_eq!(stderr(&damaged), "dump.rdb: at offset 15: unexpected end of file\n");
    assert!(String::from_utf8_lossy(&damaged.stdout).contains(r#"key: length 4, "\x1b[2J""#));
    assert!(stderr(&aewalk(&["rdb", "."]).output().unwrap()).contains("not a regular file"));
}
