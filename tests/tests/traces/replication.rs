//! Replication on a manual clock: what takes long, or must happen at an exact byte.

use crate::servers::story;

/// The replica starts as a master, with data of its own.
const TWO: &str = r#"
    show log
    alice: connect master
    bob: connect replica
    alice: command SET k new
    alice: expect "+OK\r\n"
    bob: command SET k old
    bob: expect "+OK\r\n"
"#;

const FOLLOW: &str = "bob: command REPLICAOF 127.0.0.1 6379\nbob: expect \"+OK\\r\\n\"";

fn two(config: &str, steps: &str) -> String {
    story(&format!("{config}\nserver master replica\n{TWO}\n{steps}"))
}

fn holds(value: &str) -> String {
    format!("bob: command GET k\nbob: expect \"$3\\r\\n{value}\\r\\n\"")
}

/// Cuts after each number of bytes in turn, until the transfer ends first. Returns that number.
fn cut_everywhere(direction: &str) -> usize {
    let outcome = |bytes: usize| {
        let steps = format!(
            "carry {direction} {bytes}\n{FOLLOW}\nwait 200ms\ncut master replica\nnote cut
            bob: command EXISTS k\nbob: expect \":1\\r\\n\"
            alice: command SET k end\nmend master replica\nwait 1200ms\n{}",
            holds("end")
        );
        two("", &steps)
    };
    let ended_first = |text: String| text.split("# cut").next().unwrap().contains("Finished with");
    (0..1000).position(|bytes| ended_first(outcome(bytes))).unwrap()
}

#[test]
#[ignore = "takes long"]
fn a_link_cut_after_any_byte_from_the_master_heals() {
    let bytes = cut_everywhere("master replica");
    assert!(bytes > 250, "{bytes}");
}

#[test]
#[ignore = "takes long"]
fn a_link_cut_after_any_byte_from_the_replica_heals() {
    let bytes = cut_everywhere("replica master");
    assert!(bytes > 150, "{bytes}");
}

#[test]
fn a_link_that_falls_silent_times_out_at_every_stage() {
    for (bytes, complaint) in [(0, "Timeout connecting"), (150, "Timeout receiving bulk data")] {
        let steps = format!(
            "carry master replica {bytes}\n{FOLLOW}\nwait 5s\n{}\nmend master replica\nwait 2s\n{}",
            holds("old"),
            holds("new")
        );
        assert!(two("config repl-timeout 3", &steps).contains(complaint));
    }
}

#[test]
fn a_slow_snapshot_and_an_idle_link_outlast_the_timeouts() {
    let config = "config repl-timeout 3\nconfig repl-ping-replica-period 1";
    let steps =
        format!("disk master slow\n{FOLLOW}\nwait 6s\ndisk master ok\nwait 8s\n{}", holds("new"));
    let text = two(config, &steps);
    assert_eq!(text.matches("asks for synchronization").count(), 1, "{text}");
}

#[test]
fn a_full_disk_at_either_end_only_delays_the_transfer() {
    for (end, complaint) in [("master", "SYNC failed"), ("replica", "No space left on device")] {
        let steps = format!(
            "disk {end} full\n{FOLLOW}\nwait 500ms\n{}\ndisk {end} ok\nwait 2s\n{}",
            holds("old"),
            holds("new")
        );
        assert!(two("", &steps).contains(complaint));
    }
}

#[test]
fn replicas_share_a_snapshot_only_if_one_of_them_has_the_changes_since() {
    for (first, forks) in [("", 1), ("alice: command BGSAVE", 2)] {
        let text = story(&format!(
            r#"server master one two
            show log
            alice: connect master
            a: connect one
            b: connect two
            disk master slow
            {first}
            a: command REPLICAOF 127.0.0.1 6379
            alice: command INCR n
            b: command REPLICAOF 127.0.0.1 6379
            alice: command INCR n
            disk master ok
            wait 500ms
            a: command GET n
            a: expect "+OK\r\n$1\r\n2\r\n"
            b: command GET n
            b: expect "+OK\r\n$1\r\n2\r\n""#
        ));
        assert_eq!(text.matches("Background saving started by").count(), forks, "{text}");
    }
}

#[test]
fn a_backlog_that_nobody_needs_goes_with_its_id() {
    let steps = format!(
        "{FOLLOW}\nwait 1s\ncut master replica\nwait 4s\nalice: command SET k end
        mend master replica\nwait 2s\n{}",
        holds("end")
    );
    let text = two("config repl-backlog-ttl 2", &steps);
    assert!(text.contains("backlog freed") && text.contains("Replication ID mismatch"), "{text}");
}

#[test]
fn a_master_whose_replicas_lag_takes_no_writes() {
    let steps = format!(
        r#"{FOLLOW}
        wait 1s
        alice: command CONFIG SET min-replicas-to-write 1 min-replicas-max-lag 2
        alice: command SET k one
        alice: expect "+OK\r\n+OK\r\n"
        freeze replica
        wait 4s
        alice: command SET k two
        alice: expect "-NOREPLICAS Not enough good replicas to write.\r\n""#
    );
    two("", &steps);
}

#[test]
fn a_masters_command_finds_a_key_that_has_expired_on_the_way() {
    let steps = format!(
        r#"{FOLLOW}
        wait 1s
        alice: command PEXPIRE k 500
        carry master replica 0
        alice: command PERSIST k
        wait 1s
        bob: command GET k
        bob: expect "$-1\r\n"
        mend master replica
        {}"#,
        holds("new")
    );
    two("", &steps);
}
