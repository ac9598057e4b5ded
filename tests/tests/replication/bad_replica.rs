//! A master whose replica is not what it should be. The test plays the replica.

use tests::{Program, Raw, Server, wait_until};

use crate::{start, syncs};

fn line(raw: &mut Raw) -> String {
    let mut bytes = Vec::new();
    while !bytes.ends_with(b"\r\n") {
        let next = raw.receive(1);
        assert!(!next.is_empty(), "closed after {bytes:?}");
        bytes.extend(next);
    }
    String::from_utf8(bytes).unwrap().trim().to_string()
}

fn take_snapshot(raw: &mut Raw) {
    let size = line(raw)[1..].parse().unwrap();
    assert!(raw.receive(size).starts_with(b"REDIS0010"));
}

fn online(master: &Server) -> Raw {
    let mut raw = master.raw();
    raw.send("PSYNC ? -1\r\n");
    assert!(line(&mut raw).starts_with("+FULLRESYNC "));
    take_snapshot(&mut raw);
    raw
}

fn sync_gets_a_snapshot_and_the_stream(program: Program) {
    let master = start(program, "");
    let mut raw = master.raw();
    raw.send("SYNC\r\n");
    take_snapshot(&mut raw);
    // Asking again changes nothing, and an acknowledgement gets no reply.
    raw.send("SYNC\r\nREPLCONF ACK x\r\nREPLCONF ACK -5\r\n");
    master.client().pipeline(["GET k", "DEL k", "SET k v"]);
    raw.expect("*2\r\n$6\r\nSELECT\r\n$1\r\n0\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n");
}

fn a_replica_that_asks_for_a_reply_is_closed(program: Program) {
    let master = start(program, "");
    for request in ["PING\r\n", "SET k v\r\n", "MONITOR x\r\n", "*1\r\n:1\r\n"] {
        let mut raw = online(&master);
        raw.send(request);
        raw.expect_last("");
    }
    assert_eq!(master.client().run("DBSIZE"), "0");

    let mut raw = master.raw();
    raw.send("PING\r\nSYNC\r\n");
    raw.expect("+PONG\r\n-ERR SYNC and PSYNC are invalid with pending output\r\n");
}

fn only_an_offset_in_the_backlog_is_continued_from(program: Program) {
    let master = start(program, "");
    let (_first, mut client) = (online(&master), master.client());
    client.ok("SET k v");
    let id = client.info("master_replid");
    let end: i64 = client.info("master_repl_offset").parse().unwrap();
    let answer = |id: &str, next_byte: i64| {
        let mut raw = master.raw();
        raw.send(format!("PSYNC {id} {next_byte}\r\n"));
        line(&mut raw)
    };
    for next_byte in [1, end, end + 1] {
        assert_eq!(answer(&id.to_uppercase(), next_byte), "+CONTINUE");
    }
    for next_byte in [i64::MIN, -1, 0, end + 2, i64::MAX] {
        assert!(answer(&id, next_byte).starts_with("+FULLRESYNC"), "{next_byte}");
    }
    assert!(answer(&id[1..], 1).starts_with("+FULLRESYNC"));
    assert_eq!(syncs(&master), [7, 3]);
}

const CASES: [fn(Program); 3] = [
    sync_gets_a_snapshot_and_the_stream,
    a_replica_that_asks_for_a_reply_is_closed,
    only_an_offset_in_the_backlog_is_continued_from,
];

#[test]
fn odd_requests_get_their_answers() {
    CASES.iter().for_each(|case| case(Program::Aewalk));
}

#[test]
#[ignore = "needs redis-server"]
fn redis_gives_the_same_answers() {
    CASES.iter().for_each(|case| case(Program::Redis));
}

#[test]
fn what_a_replica_announces_cannot_forge_a_field() {
    let master = start(Program::Aewalk, "");
    let mut raw = master.raw();
    raw.send("REPLCONF ip-address \"x\\r\\nrole:slave\"\r\n");
    raw.expect("+OK\r\n");
    raw.send("SYNC\r\n");
    let mut client = master.client();
    wait_until("the replica", || client.info("connected_slaves") == "1");
    assert!(!client.text("INFO replication").contains("\nrole:slave"));
    assert_eq!(client.run("REPLICAOF \"x\\r\\ny\" 1"), "-ERR Invalid master host");
}
