//! `CLIENT PAUSE` and `CLIENT UNBLOCK`.

use tests::{Client, Launch, Program, Server, test_both, wait_until};

test_both! {
    a_pause_of_writes_postpones_them_in_order_with_what_follows_them
    a_pause_of_all_ends_by_itself
    keys_do_not_expire_and_are_not_evicted_during_a_pause
    a_transaction_that_pauses_runs_to_its_end
    a_paused_replica_postpones_its_masters_commands
    unblock_ends_blpop_and_wait
}

fn start(program: Program) -> Server {
    Launch::new(program).arguments("--hz 500").start()
}

fn wait_for_blocked(admin: &mut Client, count: usize) {
    wait_until("the clients to block", || admin.info("blocked_clients") == count.to_string());
}

fn a_pause_of_writes_postpones_them_in_order_with_what_follows_them(program: Program) {
    let server = start(program);
    let [mut admin, mut first, mut second, mut queued, mut gone] =
        [(); 5].map(|()| server.client());
    assert_eq!(queued.pipeline(["MULTI", "RPUSH l c"]), ["+OK", "+QUEUED"]);
    admin.ok("CLIENT PAUSE 100000 WRITE");
    let waiting = [(&mut first, "RPUSH l a"), (&mut second, "PUBLISH c m"), (&mut queued, "EXEC")];
    for (index, (client, command)) in waiting.into_iter().enumerate() {
        client.send(command);
        wait_for_blocked(&mut admin, index + 1);
    }
    first.send("LLEN l");
    second.send("RPUSH l b");
    gone.send("RPUSH l never");
    wait_for_blocked(&mut admin, 4);
    drop(gone);
    wait_for_blocked(&mut admin, 3);

    assert_eq!(admin.run("LLEN l"), "0");
    admin.ok("CLIENT UNPAUSE");
    assert_eq!([first.receive(), first.receive()], ["1", "1"]);
    assert_eq!([second.receive(), second.receive(), queued.receive()], ["0", "2", "[3]"]);
    assert_eq!(admin.run("LRANGE l 0 -1"), r#"["a" "b" "c"]"#);
    assert!(admin.info("cmdstat_rpush").starts_with("calls=3,"));
}

fn a_pause_of_all_ends_by_itself(program: Program) {
    let server = start(program);
    let mut client = server.client();
    // The key is there unless the last command was held up for longer than it lives.
    let replies = client.pipeline(["SET k v PX 20", "CLIENT PAUSE 40", "CLIENT UNPAUSE", "GET k"]);
    assert_eq!(replies, ["+OK", "+OK", "+OK", "nil"]);
}

fn keys_do_not_expire_and_are_not_evicted_during_a_pause(program: Program) {
    let server = start(program);
    let mut client = server.client();
    client.pipeline(["MULTI", "SET a 1 PX 5", "SET b 2", "CLIENT PAUSE 100000 WRITE", "EXEC"]);
    client.ok("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1");
    wait_until("the key to be hidden", || client.run("GET a") == "nil");
    assert_eq!(client.pipeline(["KEYS *", "DBSIZE"]), [r#"["b"]"#, "2"]);
    assert_eq!(client.pipeline(["CLIENT UNPAUSE", "DBSIZE"]), ["+OK", "0"]);
}

/// Redis spins here until the pause ends.
#[test]
fn randomkey_ends_when_every_key_is_hidden() {
    let server = start(Program::Aewalk);
    let mut client = server.client();
    client.pipeline(["MULTI", "SET a 1 PX 1", "CLIENT PAUSE 100000 WRITE", "EXEC"]);
    wait_until("the key to be hidden", || client.run("GET a") == "nil");
    assert_eq!(client.run("RANDOMKEY"), r#""a""#);
}

fn a_transaction_that_pauses_runs_to_its_end(program: Program) {
    let server = start(program);
    let replies = server.client().pipeline(["MULTI", "CLIENT PAUSE 100000", "INCR n", "EXEC"]);
    assert_eq!(replies[3], "[+OK 1]");
}

fn a_paused_replica_postpones_its_masters_commands(program: Program) {
    let master = start(Program::Aewalk);
    let replica = start(program);
    let (mut writer, mut reader) = (master.client(), replica.client());
    reader.ok(&format!("REPLICAOF 127.0.0.1 {}", master.port()));
    wait_until("the link", || reader.info("master_link_status") == "up");
    reader.ok("CLIENT PAUSE 100000 WRITE");
    writer.pipeline(["INCR n", "INCR n"]);
    wait_for_blocked(&mut reader, 1);
    wait_until("both commands to be read", || {
        reader.info("slave_read_repl_offset") == writer.info("master_repl_offset")
    });
    assert_eq!(reader.run("GET n"), "nil");
    reader.ok("CLIENT UNPAUSE");
    wait_until("the writes", || reader.run("GET n") == r#""2""#);
    wait_until("the same offset", || {
        reader.info("master_repl_offset") == writer.info("master_repl_offset")
    });
}

fn unblock_ends_blpop_and_wait(program: Program) {
    let server = start(program);
    let (mut admin, mut client) = (server.client(), server.client());
    let id = client.run("CLIENT ID");
    let error = "-UNBLOCKED client unblocked via CLIENT UNBLOCK";
    for (command, reason, reply) in [
        ("BLPOP l 0", "", "nil"),
        ("BLPOP l 1000", "ERROR", error),
        ("WAIT 1 0", "TIMEOUT", "0"),
        ("WAIT 1 0", "ERROR", error),
    ] {
        client.send(command);
        client.send("PING");
        wait_for_blocked(&mut admin, 1);
        assert_eq!(admin.run(&format!("CLIENT UNBLOCK {id} {reason}")), "1");
        assert_eq!([client.receive(), client.receive()], [reply, "+PONG"]);
        assert_eq!(admin.run(&format!("CLIENT UNBLOCK {id}")), "0");
    }
    assert!(admin.run("LATENCY HISTOGRAM wait").starts_with(r#"["wait" ["calls" 2 "#));
    assert!(admin.info("cmdstat_blpop").ends_with("failed_calls=2"));
    assert_eq!(admin.pipeline(["RPUSH l x", "LLEN l"]), ["1", "1"]);
}

/// Redis crashes here.
#[test]
fn unblock_leaves_a_postponed_command_alone() {
    let server = start(Program::Aewalk);
    let (mut admin, mut client) = (server.client(), server.client());
    let id = client.run("CLIENT ID");
    admin.ok("CLIENT PAUSE 100000 WRITE");
    client.send("INCR n");
    wait_for_blocked(&mut admin, 1);
    assert_eq!(admin.run(&format!("CLIENT UNBLOCK {id}")), "0");
    admin.ok("CLIENT UNPAUSE");
    assert_eq!(client.receive(), "1");
}
