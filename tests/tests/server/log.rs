//! The log: its levels, its lines and its file.

use std::fs;

use tests::assert_contains;

use crate::{aewalk, refusal, start};

#[test]
fn each_level_includes_the_ones_above_it() {
    let messages = [" . 0 clients connected", " - Accepted 127.0.0.1:", " * Ready to", " # Server"];
    for (rank, level) in ["debug", "verbose", "notice", "warning"].iter().enumerate() {
        let server = start(&format!("--loglevel {level}"));
        if rank == 0 {
            server.wait_for_log(messages[0]);
        }
        assert_eq!(server.client().run("PING"), "+PONG");
        let log = server.log();
        for (index, message) in messages.iter().enumerate() {
            assert_eq!(log.contains(message), index >= rank, "{message:?} at {level}:\n{log}");
        }
    }
}

#[test]
fn the_level_can_change_while_the_server_runs() {
    let server = start("");
    server.client().ok("CONFIG SET loglevel verbose");
    server.wait_for_log("Client closed connection id=1 ");
}

#[test]
fn a_line_has_the_shape_of_those_of_redis() {
    let server = start("");
    let log = server.log();
    let line = log.lines().find(|line| line.ends_with("Server initialized")).unwrap();
    let line = line.strip_prefix(&format!("{}:M ", server.pid())).unwrap();
    let shape = line.replace(|it: char| it.is_ascii_digit(), "0");
    assert_eq!((&shape[..3], &shape[6..]), ("00 ", " 0000 00:00:00.000 # Server initialized"));
}

#[test]
fn a_log_file_takes_everything_and_can_be_rotated() {
    let server = aewalk().log_to_file().arguments("--loglevel verbose").start();
    fs::rename(server.path("server.log"), server.path("old.log")).unwrap();
    assert_eq!(server.client().run("PING"), "+PONG");
    assert_contains(&server.read("old.log"), "Server initialized");
    assert_contains(&server.read("server.log"), "Accepted");
    assert_eq!(server.stdout(), "");
}

#[test]
fn a_log_file_that_cannot_be_opened_stops_the_start() {
    let log = refusal(aewalk().arguments("--logfile absent/server.log"));
    assert_contains(&log, "Can't open the log file 'absent/server.log'");
}

#[test]
fn the_pid_is_logged_only_once_the_server_listens() {
    let server = start("");
    assert_contains(&server.log(), &format!(" PID: {}\n", server.pid()));
    let log = refusal(aewalk().arguments("--unixsocket absent/s.sock"));
    assert!(!log.contains(" PID: "), "{log}");
}
