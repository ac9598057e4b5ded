//! A link that stays up.

use std::process::Command;

use tests::{Process, Program, assert_same, contents, run_all, wait_until};

use crate::{Pair, assert_converges, bulk, catch_up, follow, replica_of, start, syncs};

test_pairs! {
    every_write_arrives
    writes_during_the_transfer_arrive_once
    a_replica_passes_the_stream_on
    the_password_is_given
    wait_counts_the_replicas_that_have_a_write
    expiry_is_left_to_the_master
    messages_are_published_on_the_replica
    role_and_info_describe_both_ends
    the_replicas_own_files_follow_the_transfer
}

fn every_write_arrives(pair: Pair) {
    let master = start(pair.master, "");
    run_all(&master, ["SELECT 3", "RPUSH before a b", "SET old v EX 1000", "ZADD ranks 1.5 m"]);
    let replica = replica_of(&master, pair.replica, "");
    assert_converges(&replica, &master);

    let (mut client, mut other) = (master.client(), master.client());
    let lines = include_str!("../durability/writes.txt").lines();
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(command) = line.strip_prefix("b: ") {
            other.send(command);
            wait_until("the client to block", || master.client().info("blocked_clients") == "1");
        } else {
            client.reply(line);
            // Reading deletes what has expired, so the first reading is not the one that counts.
            contents(&master);
            assert_converges(&replica, &master);
        }
    }
    assert_eq!(syncs(&master), [1, 0]);
    assert!(!replica.log().contains("CRITICAL"), "{}", replica.log());
}

fn writes_during_the_transfer_arrive_once(pair: Pair) {
    let master = start(pair.master, "");
    run_all(&master, bulk("k", 2000));
    let replicas = [(); 3].map(|()| start(pair.replica, ""));
    let mut client = master.client();
    for replica in &replicas {
        follow(replica, master.port());
        client.pipeline(["SELECT 1", "INCR n", "SELECT 2", "RPUSH list x"]);
    }
    wait_until("the links to be up", || {
        client.pipeline(["MULTI", "INCR n", "RPUSH list y", "EXEC"]);
        replicas.iter().all(|it| it.client().info("master_link_status") == "up")
    });
    replicas.iter().for_each(|replica| assert_converges(replica, &master));
}

fn a_replica_passes_the_stream_on(pair: Pair) {
    let master = start(pair.master, "");
    let middle = replica_of(&master, pair.replica, "");
    let mut client = master.client();
    // The last replica never sees this `SELECT`. It must learn the database from its snapshot.
    client.pipeline(["SELECT 5", "SET early v"]);
    catch_up(&middle, &master);
    let last = replica_of(&middle, pair.master, "");
    client.pipeline(["SET late v", "MULTI", "INCR n", "SELECT 6", "INCR n", "EXEC", "INCR n"]);
    assert_converges(&last, &master);
}

fn the_password_is_given(pair: Pair) {
    let master = start(pair.master, "--requirepass secret");
    master.client().pipeline(["AUTH secret", "SET k v"]);
    let replica = start(pair.replica, "--masterauth wrong");
    follow(&replica, master.port());
    replica.wait_for_log("Unable to AUTH to MASTER: -WRONGPASS");
    replica.client().ok("CONFIG SET masteruser default masterauth secret");
    wait_until("the key to arrive", || replica.client().run("GET k") == "\"v\"");
    assert!(!replica.log().contains("secret"));
}

fn wait_counts_the_replicas_that_have_a_write(pair: Pair) {
    let master = start(pair.master, "");
    let [awake, mut frozen] = [(); 2].map(|()| replica_of(&master, pair.replica, ""));
    let mut client = master.client();
    assert_eq!(client.pipeline(["SET k 1", "WAIT 2 0"]), ["+OK", "2"]);

    frozen.signal(libc::SIGSTOP);
    assert_eq!(client.pipeline(["SET k 2", "WAIT 1 0", "WAIT 2 20"]), ["+OK", "1", "1"]);
    assert_eq!(awake.client().text("GET k"), "2");
    client.send("WAIT 2 0");
    client.send("ECHO after");
    wait_until("the client to block", || master.client().info("blocked_clients") == "1");
    frozen.signal(libc::SIGCONT);
    assert_eq!([client.receive(), client.receive()], ["2", "\"after\""]);

    let mut popper = master.client();
    popper.send("BLPOP nothing 0");
    client.send("WAIT 3 0");
    wait_until("both to block", || master.client().info("blocked_clients") == "2");
    follow(&master, 0);
    for mut blocked in [client, popper] {
        assert!(blocked.receive().starts_with("-UNBLOCKED force unblock"));
        blocked.expect_close();
    }
}

fn expiry_is_left_to_the_master(pair: Pair) {
    let mut master = start(pair.master, "");
    let replica = replica_of(&master, pair.replica, "");
    let mut reader = replica.client();
    // On a slow machine the key may expire before the master is frozen. Then it gets longer.
    for milliseconds in [100, 1000, 10_000] {
        master.client().ok(&format!("SET k v PX {milliseconds}"));
        catch_up(&replica, &master);
        master.signal(libc::SIGSTOP);
        wait_until("the key to be hidden", || reader.run("GET k") == "nil");
        if reader.run("DBSIZE") == "1" {
            break;
        }
        master.signal(libc::SIGCONT);
    }
    let reads = ["EXISTS k", "TTL k", "TYPE k", "STRLEN k", "KEYS *", "SCAN 0", "DBSIZE"];
    assert_eq!(reader.pipeline(reads), ["0", "-2", "+none", "0", "[]", "[\"0\" []]", "1"]);
    master.signal(libc::SIGCONT);
    wait_until("the master to delete it", || reader.run("DBSIZE") == "0");
}

fn messages_are_published_on_the_replica(pair: Pair) {
    let master = start(pair.master, "");
    let replica = replica_of(&master, pair.replica, "");
    let mut listener = replica.client();
    listener.run("SUBSCRIBE news");
    assert_eq!(master.client().run("PUBLISH news hello"), "0");
    assert_eq!(listener.receive(), r#"["message" "news" "hello"]"#);
}

fn role_and_info_describe_both_ends(pair: Pair) {
    let master = start(pair.master, "");
    let replica = replica_of(&master, pair.replica, "--replica-priority 7");
    let [mut upper, mut lower] = [master.client(), replica.client()];
    upper.pipeline(["SET k v", "WAIT 1 0"]);
    let (port, offset) = (replica.port(), upper.info("master_repl_offset"));
    let role = format!(r#"["master" {offset} [["127.0.0.1" "{port}" "{offset}"]]]"#);
    wait_until("the acknowledgement", || upper.run("ROLE") == role);
    let line = format!("ip=127.0.0.1,port={port},state=online,offset={offset},lag=");
    assert!(upper.info("slave0").starts_with(&line));
    assert!(upper.text("CLIENT LIST TYPE replica").contains(" flags=S "));

    let role = format!(r#"["slave" "127.0.0.1" {} "connected" {offset}]"#, master.port());
    assert_eq!(lower.run("ROLE"), role);
    assert_eq!([lower.info("slave_priority"), lower.info("slave_repl_offset")], ["7", &offset]);
    assert!(lower.text("CLIENT LIST TYPE master").contains(" flags=M "));
}

#[test]
#[ignore = "needs redis-server"]
fn info_has_the_fields_that_redis_has() {
    let [ours, theirs] = [Program::Aewalk, Program::Redis].map(|program| {
        let master = start(program, "--min-replicas-to-write 1");
        let (replica, orphan) = (replica_of(&master, program, ""), start(program, ""));
        follow(&orphan, 0);
        let text = [&master, &replica, &orphan].map(|it| it.client().text("INFO replication"));
        text.concat().lines().map(|line| line.split(':').next().unwrap().into()).collect::<Vec<_>>()
    });
    assert_same(&ours, &theirs, "the fields");
}

fn the_replicas_own_files_follow_the_transfer(pair: Pair) {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("--appendonly yes --appendfsync always --dir {:?}", folder.path());
    let (master, replica) = (start(pair.master, ""), start(pair.replica, &arguments));
    replica.client().ok("SET its-own v");
    master.client().ok("SET early v");
    follow(&replica, master.port());
    catch_up(&replica, &master);
    master.client().ok("SET late v");
    catch_up(&replica, &master);
    let mut client = replica.client();
    wait_until("the rewrite", || client.info("aof_rewrite_in_progress") == "0");
    drop(replica);
    assert_same(&contents(&start(pair.replica, &arguments)), &contents(&master), "after a restart");
}

#[test]
#[ignore = "needs redis-server"]
fn a_master_that_sends_from_its_disk_is_followed_too() {
    let master = start(Program::Redis, "--repl-diskless-sync no");
    run_all(&master, bulk("k", 100));
    assert_converges(&replica_of(&master, Program::Aewalk, ""), &master);
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli_fetches_a_snapshot() {
    let (master, folder) = (start(Program::Aewalk, ""), tempfile::tempdir().unwrap());
    run_all(&master, bulk("k", 100));
    let mut command = Command::new("redis-cli");
    command.args(["-p", &master.port().to_string(), "--rdb"]).arg(folder.path().join("dump.rdb"));
    assert!(Process::spawn(command.stderr(std::process::Stdio::null())).wait().success());
    let copy = start(Program::Redis, &format!("--dir {:?}", folder.path()));
    assert_same(&contents(&copy), &contents(&master), "the copy");
}

#[test]
fn a_masters_commands_pass_the_limits_that_bind_clients() {
    let master = start(Program::Aewalk, "");
    let limits = "--maxmemory 1 --proto-max-bulk-len 1mb --client-query-buffer-limit 1mb";
    let replica = replica_of(&master, Program::Aewalk, limits);
    master.client().ok(&format!("SET big {}", "x".repeat(3 << 20)));
    assert_eq!(master.client().run("APPEND big y"), ((3 << 20) + 1).to_string());
    assert_converges(&replica, &master);
    assert_eq!(syncs(&master), [1, 0]);
}

#[cfg(feature = "lua")]
#[test]
fn a_slow_script_on_a_replica_sees_nothing_of_the_stream() {
    let master = start(Program::Aewalk, "");
    let replica = replica_of(&master, Program::Aewalk, "--busy-reply-threshold 1");
    let (mut caller, mut other) = (replica.client(), replica.client());
    caller.send("EVAL \"while not redis.call('GET', 'k') do end\" 0");
    wait_until("the script to be slow", || other.run("PING").starts_with("-BUSY"));
    assert_eq!(master.client().pipeline(["SET k v", "WAIT 1 50"]), ["+OK", "0"]);
    other.ok("SCRIPT KILL");
    assert!(caller.receive().contains("killed"));
    assert_converges(&replica, &master);
}

test_pairs!(a_replica_ignores_maxmemory);

fn a_replica_ignores_maxmemory(pair: Pair) {
    let master = start(pair.master, "");
    let replica = replica_of(&master, pair.replica, "--maxmemory 1");
    let mut client = replica.client();
    assert!(client.run("SET k v").starts_with("-READONLY"));
    assert_eq!(["MULTI", "PING", "EXEC"].map(|it| client.run(it)), ["+OK", "+QUEUED", "[+PONG]"]);
}
