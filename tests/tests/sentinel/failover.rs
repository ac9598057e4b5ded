//! One sentinel, from the loss of the master to the new arrangement.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use tests::Program::{self, Aewalk};
use tests::{Process, assert_contains, test_both, wait_until};

use crate::group::{Group, events, follows, kill, listed, lose_patience};
use crate::group::{master_field, master_port};

/// While the master is up, a replica is unfit after three of these periods without an `INFO`.
const SLOWER_INFO: &str = "SENTINEL DEBUG info-period 1000";

test_both! { a_dead_master_is_replaced_by_the_preferred_replica }

fn a_dead_master_is_replaced_by_the_preferred_replica(program: Program) {
    let mut group = Group::start(program, &[20, 10]);
    let sentinels = group.watch(&[(program, 1)]);
    let (sentinel, vacant) = (&sentinels[0], kill(&mut group.master));
    let mut subscriber = sentinel.client();
    subscriber.run("SUBSCRIBE +switch-master");
    lose_patience(&sentinels);

    let (old, other, new) = (vacant.port, group.replicas[0].port(), group.replicas[1].port());
    let switch = format!("m 127.0.0.1 {old} 127.0.0.1 {new}");
    assert_eq!(subscriber.receive(), format!(r#"["message" "+switch-master" "{switch}"]"#));
    let master = format!("master m 127.0.0.1 {old}");
    let replica = |port| format!("slave 127.0.0.1:{port} 127.0.0.1 {port} @ m 127.0.0.1 {old}");
    let expected = [
        format!("+sdown {master}"),
        format!("+odown {master} #quorum 1/1"),
        "+new-epoch 1".to_string(),
        format!("+try-failover {master}"),
        format!("+vote-for-leader {} 1", sentinel.client().text("SENTINEL MYID")),
        format!("+elected-leader {master}"),
        format!("+failover-state-select-slave {master}"),
        format!("+selected-slave {}", replica(new)),
        format!("+failover-state-send-slaveof-noone {}", replica(new)),
        format!("+failover-state-wait-promotion {}", replica(new)),
        format!("+promoted-slave {}", replica(new)),
        format!("+failover-state-reconf-slaves {master}"),
        format!("+slave-reconf-sent {}", replica(other)),
        format!("+slave-reconf-inprog {}", replica(other)),
        format!("+slave-reconf-done {}", replica(other)),
        format!("+failover-end {master}"),
        format!("+switch-master {switch}"),
    ];
    let mut seen = events(sentinel);
    seen.retain(|event| expected.contains(event));
    assert_eq!(seen, expected);

    assert_eq!((master_port(sentinel), &*master_field(sentinel, "config-epoch")), (new, "1"));
    group.replicas[1].client().ok("SET after 2");
    let has_both = || group.replicas[0].client().run("MGET before after") == r#"["1" "2"]"#;
    wait_until("the write to reach the other replica", has_both);

    // Every role is on disk, and so outlasts a restart.
    assert!(!group.replicas[1].read("server.conf").contains("replicaof"));
    assert_contains(&group.replicas[0].read("server.conf"), &format!("replicaof 127.0.0.1 {new}"));
    let file = sentinel.read("server.conf");
    assert_contains(&file, &format!("sentinel monitor m 127.0.0.1 {new} 1\n"));
    assert_contains(&file, &format!("sentinel known-replica m 127.0.0.1 {old}\n"));
}

#[test]
#[ignore = "takes long"]
fn a_master_that_returns_is_made_a_replica_and_its_clients_are_dropped() {
    let mut group = Group::start(Aewalk, &[100]);
    let sentinels = group.watch(&[(Aewalk, 1)]);
    let mut stale_client = group.master.client();
    stale_client.run("PING");
    group.master.signal(libc::SIGSTOP);
    lose_patience(&sentinels);
    sentinels[0].wait_for_log("+switch-master");
    group.replicas[0].client().ok("SET after 2");

    group.master.signal(libc::SIGCONT);
    stale_client.expect_close();
    sentinels[0]
        .wait_for_log(&format!("+convert-to-slave slave 127.0.0.1:{}", group.master.port()));
    wait_until("it to follow", || follows(&group.master, group.replicas[0].port()));
    assert_eq!(group.master.client().run("GET after"), "\"2\"");
}

#[test]
#[ignore = "takes long"]
fn a_forced_failover_needs_no_quorum_and_moves_one_replica_at_a_time() {
    let group = Group::start(Aewalk, &[1, 2, 2]);
    let sentinels = group.watch(&[(Aewalk, 5)]);
    sentinels[0].client().ok(SLOWER_INFO);
    let replies = sentinels[0].client().pipeline(["SENTINEL FAILOVER m"; 2]);
    assert_eq!(replies, ["+OK", "-INPROG Failover already in progress"]);
    sentinels[0].wait_for_log("+switch-master");

    let events = events(&sentinels[0]);
    let steps = events.iter().filter_map(|it| it.strip_prefix("+slave-reconf-")?.split(' ').next());
    assert_eq!(steps.collect::<Vec<_>>(), ["sent", "inprog", "done"].repeat(2));
    for server in [&group.master, &group.replicas[1], &group.replicas[2]] {
        wait_until("all to follow", || follows(server, group.replicas[0].port()));
    }
}

#[test]
#[ignore = "takes long"]
fn the_replica_with_more_of_the_stream_wins_and_one_that_cannot_follow_is_given_up() {
    let mut group = Group::start(Aewalk, &[100, 100]);
    let sentinels = group.watch(&[(Aewalk, 1)]);
    // The one that a tie would go to is left behind: its handshake now fails.
    group.replicas.sort_by_key(|replica| replica.client().info("run_id"));
    let (behind, ahead) = (&group.replicas[0], &group.replicas[1]);
    behind.client().ok("CONFIG SET masterauth wrong");
    behind.client().run("CLIENT KILL TYPE master");
    group.master.client().ok("SET after 2");
    wait_until("the write to arrive", || ahead.client().run("GET after") == "\"2\"");

    let _vacant = kill(&mut group.master);
    lose_patience(&sentinels);
    sentinels[0].wait_for_log("+promoted-slave");
    assert_eq!(master_port(&sentinels[0]), ahead.port());

    sentinels[0].wait_for_log("+slave-reconf-inprog");
    assert_eq!(master_field(&sentinels[0], "failover-state"), "reconf_slaves");
    sentinels[0].client().ok("SENTINEL SET m failover-timeout 1");
    sentinels[0].wait_for_log("+switch-master");
    assert_contains(&sentinels[0].log(), "+failover-end-for-timeout");
}

#[test]
fn a_promotion_that_does_not_happen_is_abandoned() {
    let group = Group::start(Aewalk, &[100]);
    let sentinels = group.watch(&[(Aewalk, 1)]);
    let mut client = sentinels[0].client();
    client.ok("SENTINEL SET m rename-command slaveof unknown failover-timeout 200");
    client.ok(SLOWER_INFO);
    client.ok("SENTINEL FAILOVER m");
    sentinels[0].wait_for_log("-failover-abort-slave-timeout");
    assert_eq!(master_port(&sentinels[0]), group.master.port());
    assert_eq!(master_field(&sentinels[0], "config-epoch"), "0");
    assert_eq!(group.replicas[0].client().info("role"), "slave");
}

#[test]
fn a_replica_that_is_unwilling_or_dead_is_not_promoted() {
    let mut group = Group::start(Aewalk, &[0, 100]);
    let sentinels = group.watch(&[(Aewalk, 1)]);
    let _vacant = [kill(&mut group.replicas[1]), kill(&mut group.master)];
    let mut client = sentinels[0].client();
    client.ok("SENTINEL SET m down-after-milliseconds 200");
    sentinels[0].wait_for_log("-failover-abort-no-good-slave");
    assert_eq!(client.run("SENTINEL FAILOVER m"), "-NOGOODSLAVE No suitable replica to promote");
    assert_eq!(master_port(&sentinels[0]), group.master.port());
    assert_eq!(group.replicas[0].client().info("role"), "slave");
}

#[test]
fn a_replica_that_follows_another_master_is_corrected() {
    let (group, stranger) = (Group::start(Aewalk, &[100]), Group::start(Aewalk, &[]));
    let sentinels = group.watch(&[(Aewalk, 1)]);
    let port = stranger.master.port();
    group.replicas[0].client().ok(&format!("REPLICAOF 127.0.0.1 {port}"));
    let reported = || listed(&sentinels[0], "REPLICAS")[0]["master-port"] == port.to_string();
    wait_until("the sentinel to notice", reported);
    assert!(!sentinels[0].log().contains("+fix-slave-config"));

    sentinels[0].client().ok("SENTINEL SET m failover-timeout 100");
    sentinels[0].wait_for_log("+fix-slave-config");
    wait_until("it to follow", || follows(&group.replicas[0], group.master.port()));
}

#[test]
#[ignore = "needs Python, and tests/clients/requirements.txt installed in target/clients/python"]
fn redis_py_follows_a_failover() {
    let mut group = Group::start(Aewalk, &[10, 20]);
    let sentinels = group.watch(&[(Aewalk, 1)]);
    let (sentinel, tests) = (&sentinels[0], Path::new(env!("CARGO_MANIFEST_DIR")));
    let mut python = Command::new("python3");
    python.env("PYTHONPATH", tests.with_file_name("target/clients/python"));
    python.arg(tests.join("clients/redis_py_sentinel.py")).arg(sentinel.port().to_string());
    let mut python = Process::spawn(python.stderr(File::create(sentinel.path("errors")).unwrap()));
    wait_until("its first write", || {
        assert!(python.status().is_none(), "{}", sentinel.read("errors"));
        group.replicas[0].client().run("GET started") == "\"yes\""
    });
    // The replica may get the write before Python gets its reply. Let the master finish writing.
    group.master.client().run("PING");

    let _vacant = kill(&mut group.master);
    lose_patience(&sentinels);
    assert!(python.wait().success(), "{}", sentinel.read("errors"));
    assert_eq!(group.replicas[0].client().run("GET finished"), "\"yes\"");
}
