//! Going on from where a link ended, or from a snapshot if that is not possible.

use tests::{Program, Server, run_all, wait_until};

use crate::{
    Pair, assert_converges, bulk, catch_up, follow, replica_of, start, syncs, temporary_files,
};

test_pairs! {
    the_backlog_bridges_a_gap_that_it_covers
    a_promoted_replica_serves_the_others_from_its_backlog
    a_master_that_went_on_alone_is_overwritten
    a_restarted_replica_resumes_from_its_snapshot
    a_restarted_master_is_resumed_from_and_deletes_what_expired_meanwhile
    each_end_gives_up_on_a_silent_one
    the_backlog_is_not_made_too_small
    a_master_without_save_points_keeps_no_snapshot_of_a_transfer
}

/// Has the master run the commands while the replica is away.
fn miss(replica: &mut Server, master: &Server, commands: Vec<String>) {
    replica.signal(libc::SIGSTOP);
    assert_eq!(master.client().run("CLIENT KILL TYPE replica"), "1");
    run_all(master, commands);
    replica.signal(libc::SIGCONT);
    assert_converges(replica, master);
}

fn the_backlog_bridges_a_gap_that_it_covers(pair: Pair) {
    let master = start(pair.master, "--repl-backlog-size 64kb");
    let mut replica = replica_of(&master, pair.replica, "");
    run_all(&master, ["SELECT 2", "INCR n"]);
    catch_up(&replica, &master);
    // The stream has no new `SELECT`, so the replica must remember the database.
    miss(&mut replica, &master, [vec!["SELECT 2".into(), "INCR n".into()], bulk("a", 50)].concat());
    assert_eq!(syncs(&master), [1, 1]);
    miss(&mut replica, &master, bulk("b", 200));
    assert_eq!(syncs(&master), [2, 1]);
    assert_eq!(master.client().info("sync_partial_err"), "1");
}

fn a_promoted_replica_serves_the_others_from_its_backlog(pair: Pair) {
    let old = start(pair.master, "");
    let (heir, mut sibling) =
        (replica_of(&old, pair.replica, ""), replica_of(&old, pair.master, ""));
    run_all(&old, ["SELECT 4", "INCR n"]);
    catch_up(&sibling, &old);
    follow(&sibling, 0);
    sibling.signal(libc::SIGSTOP);
    run_all(&old, ["SELECT 4", "INCR n"]);
    catch_up(&heir, &old);
    sibling.signal(libc::SIGCONT);

    heir.client().ok("REPLICAOF NO ONE");
    assert_eq!(heir.client().info("master_replid2"), old.client().info("master_replid"));
    run_all(&heir, ["INCR n"]);
    for server in [&sibling, &old] {
        follow(server, heir.port());
        assert_converges(server, &heir);
    }
    assert_eq!(syncs(&heir), [0, 2]);
}

fn a_master_that_went_on_alone_is_overwritten(pair: Pair) {
    let old = start(pair.master, "");
    let heir = replica_of(&old, pair.replica, "");
    heir.client().ok("REPLICAOF NO ONE");
    // Both offsets grow by as much, so only the ids tell the two futures apart.
    old.client().ok("SET a 1");
    heir.client().ok("SET b 2");
    let mut watcher = old.client();
    watcher.ok("WATCH b");
    follow(&old, heir.port());
    assert_converges(&old, &heir);
    assert_eq!(syncs(&heir), [1, 0]);
    if pair.master == Program::Aewalk {
        assert_eq!(watcher.pipeline(["MULTI", "EXEC"]), ["+OK", "nil"]);
    }
}

fn save_and_stop(mut server: Server) {
    let mut client = server.client();
    client.send("SHUTDOWN SAVE NOW");
    assert!(server.wait().success());
}

fn a_restarted_replica_resumes_from_its_snapshot(pair: Pair) {
    let (master, folder) = (start(pair.master, ""), tempfile::tempdir().unwrap());
    let arguments = format!("--dir {:?}", folder.path());
    let replica = replica_of(&master, pair.replica, &arguments);
    let mut client = master.client();
    client.pipeline(["SELECT 7", "INCR n"]);
    catch_up(&replica, &master);
    save_and_stop(replica);
    client.run("INCR n");
    // The other program reads the file, too.
    assert_converges(&replica_of(&master, pair.master, &arguments), &master);
    assert_eq!(syncs(&master), [1, 1]);
}

fn a_restarted_master_is_resumed_from_and_deletes_what_expired_meanwhile(pair: Pair) {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("--dir {:?}", folder.path());
    let master = start(pair.master, &arguments);
    let replica = replica_of(&master, pair.replica, "");
    run_all(&master, ["SET lasting v", "SET brief v PX 300", "WAIT 1 0"]);
    save_and_stop(master);
    wait_until("the key to expire", || replica.client().run("GET brief") == "nil");

    let master = start(pair.master, &arguments);
    follow(&replica, master.port());
    assert_converges(&replica, &master);
    assert_eq!((syncs(&master), replica.client().run("DBSIZE")), ([0, 1], "1".into()));
}

fn each_end_gives_up_on_a_silent_one(pair: Pair) {
    let mut master = start(pair.master, "");
    let mut replica = replica_of(&master, pair.replica, "");
    master.client().pipeline(["SET k v", "WAIT 1 0"]);

    master.signal(libc::SIGSTOP);
    replica.client().ok("CONFIG SET repl-timeout 1");
    replica.wait_for_log("MASTER timeout: no data nor PING received");
    replica.client().ok("CONFIG SET repl-timeout 60");
    master.signal(libc::SIGCONT);
    assert_converges(&replica, &master);

    replica.signal(libc::SIGSTOP);
    master.client().ok("CONFIG SET repl-timeout 1");
    master.wait_for_log("Disconnecting timedout replica");
    run_all(&master, ["CONFIG SET repl-timeout 60", "SET k w"]);
    replica.signal(libc::SIGCONT);
    assert_converges(&replica, &master);
    assert_eq!(syncs(&master)[0], 1);
}

#[test]
fn a_replica_that_falls_too_far_behind_is_closed_and_starts_again() {
    let limits = "--client-output-buffer-limit replica 1mb 0 0 --repl-backlog-size 16kb";
    let master = start(Program::Aewalk, limits);
    let mut replica = replica_of(&master, Program::Aewalk, "");
    replica.signal(libc::SIGSTOP);
    let (mut client, write) = (master.client(), format!("SET k {}", "x".repeat(100_000)));
    wait_until("the replica to be closed", || {
        client.ok(&write);
        client.info("connected_slaves") == "0"
    });
    assert!(master.log().contains("overcoming of output buffer limits"));
    replica.signal(libc::SIGCONT);
    assert_converges(&replica, &master);
    assert_eq!(syncs(&master), [2, 0]);
}

#[test]
fn a_nearly_whole_backlog_fits_under_the_output_limit() {
    let limits = "--client-output-buffer-limit replica 1mb 0 0 --repl-backlog-size 1100kb";
    let master = start(Program::Aewalk, limits);
    let mut replica = replica_of(&master, Program::Aewalk, "");
    miss(&mut replica, &master, bulk("k", 1085));
    assert_eq!(syncs(&master), [1, 1]);
}

#[test]
fn the_snapshot_that_flushall_writes_claims_no_offset() {
    let master = start(Program::Aewalk, "--save 3600 1");
    let replica = replica_of(&master, Program::Aewalk, "--save 3600 1");
    let has_offset = |server: &Server| {
        let file = std::fs::read(server.path("dump.rdb")).unwrap();
        file.windows(11).any(|it| it == b"repl-offset")
    };
    for (command, expected) in [("SET k v", true), ("FLUSHALL", false)] {
        master.client().ok(command);
        catch_up(&replica, &master);
        assert_eq!([&master, &replica].map(has_offset), [expected; 2]);
    }
}

#[test]
fn an_old_file_is_not_sent_for_a_snapshot_that_has_been_renamed() {
    let master = start(Program::Aewalk, "--enable-protected-configs yes --save 3600 1");
    run_all(&master, ["SET k old", "SAVE", "CONFIG SET dbfilename new.rdb", "SET k new"]);
    // Only the cron notices the end of the child, so there is time before the next tick.
    run_all(&master, ["CONFIG SET hz 1"]);
    let replica = start(Program::Aewalk, &format!("--replicaof 127.0.0.1 {}", master.port()));
    master.wait_for_log("Starting BGSAVE for SYNC");
    run_all(&master, ["CONFIG SET dbfilename dump.rdb hz 500"]);
    assert_converges(&replica, &master);
}

fn the_backlog_is_not_made_too_small(pair: Pair) {
    let master = start(pair.master, "--repl-backlog-size 2");
    let size = || master.client().run("CONFIG GET repl-backlog-size");
    assert_eq!(size(), r#"["repl-backlog-size" "2"]"#);
    master.client().ok("CONFIG SET repl-backlog-size 1");
    assert_eq!(size(), r#"["repl-backlog-size" "16384"]"#);
}

fn a_master_without_save_points_keeps_no_snapshot_of_a_transfer(pair: Pair) {
    let master = start(pair.master, "");
    run_all(&master, ["SET k saved", "SAVE", "SET k newer"]);
    let saved = std::fs::read(master.path("dump.rdb")).unwrap();
    let replica = replica_of(&master, pair.replica, "");
    assert_eq!(replica.client().text("GET k"), "newer");
    assert_eq!(std::fs::read(master.path("dump.rdb")).unwrap(), saved);
    assert_eq!(master.client().info("rdb_changes_since_last_save"), "1");
    assert_eq!(temporary_files(&master), [""; 0]);
}
