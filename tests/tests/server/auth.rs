//! `AUTH`, `HELLO` and `RESET` on a server that has a password.

use tests::assert_contains;

use crate::{field, start};

const NOAUTH: &str = "-NOAUTH Authentication required.";

#[test]
fn nothing_runs_before_the_right_password() {
    let server = start("--requirepass secret");
    let mut client = server.client();
    for wrong in ["AUTH secre", "AUTH \"secret\\x00\"", "AUTH bob secret", "HELLO 3 AUTH default x"]
    {
        assert_contains(&client.run(wrong), "-WRONGPASS");
        assert_eq!(client.run("GET k"), NOAUTH);
    }
    assert_contains(&client.run("HELLO 3"), "-NOAUTH HELLO must be called");
    client.ok("AUTH default secret");
    assert_contains(&client.run("AUTH wrong"), "-WRONGPASS");
    assert_eq!(client.run("GET k"), "nil");
}

#[test]
fn hello_logs_in_names_and_switches_and_reset_undoes_it_all() {
    let server = start("--requirepass secret");
    let mut client = server.client();
    let hello = client.run("HELLO 3 AUTH default secret SETNAME app");
    let expected = r#"{"server": "redis", "version": "7.0.15", "proto": 3, "id": 1, "#.to_string()
        + r#""mode": "standalone", "role": "master", "modules": []}"#;
    assert_eq!(hello, expected);
    client.ok("SELECT 4");
    let state = |line: String| ["name", "db", "resp"].map(|name| field(&line, name).to_string());
    assert_eq!(state(client.text("CLIENT INFO")), ["app", "4", "3"]);

    assert_eq!(client.run("RESET"), "+RESET");
    assert_eq!(client.run("PING"), NOAUTH);
    client.ok("AUTH secret");
    assert_eq!(state(client.text("CLIENT INFO")), ["", "0", "2"]);
}

#[test]
fn a_new_password_locks_out_only_new_clients() {
    let server = start("");
    let mut old = server.client();
    old.ok("CONFIG SET requirepass secret");
    let mut new = server.client();
    assert_eq!((old.run("PING").as_str(), new.run("PING").as_str()), ("+PONG", NOAUTH));
    old.ok("CONFIG SET requirepass ''");
    assert_eq!(new.run("PING"), "+PONG");
}

#[test]
fn a_stranger_may_send_only_small_requests() {
    let server = start("--requirepass secret");
    for (request, what) in [("*11\r\n", "multibulk"), ("*1\r\n$16385\r\n", "bulk")] {
        let mut raw = server.raw();
        raw.send(request);
        raw.expect_last(format!("-ERR Protocol error: unauthenticated {what} length\r\n"));
    }
}
