//! When a server saves and rewrites, and what it says about it. Each case is played against Redis too.
//!
//! No timer runs between the commands of one pipeline, so a child that the first of them starts has
//! not been reaped when the last runs.

use std::fs;

use tests::Program::Redis;
use tests::{Client, Program, wait_until};

use crate::disk::{Disk, shut_down};
use crate::{contents, in_background, run_all};

const AOF: &str = "--appendonly yes";
const SAVE_POINT: &str = "--save '3600 1'";

fn wait_for_children(client: &mut Client) {
    let fields = ["aof_rewrite_scheduled", "aof_rewrite_in_progress", "rdb_bgsave_in_progress"];
    wait_until("the children to end", || {
        let info = client.text("INFO persistence");
        fields.iter().all(|field| info.contains(&format!("{field}:0")))
    });
}

fn keys_after_restart(program: Program, disk: &Disk, arguments: &str) -> String {
    disk.start(program, arguments).client().run("KEYS *")
}

fn a_snapshot_is_of_the_moment_of_the_fork(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "");
    let mut client = server.client();
    let replies =
        client.pipeline(["SET before 1", "BGSAVE", "RENAME before after", "BGSAVE", "SAVE"]);
    let refusal = "-ERR Background save already in progress";
    assert_eq!(replies, ["+OK", "+Background saving started", "+OK", refusal, refusal]);
    wait_for_children(&mut client);
    assert_eq!(client.info("rdb_changes_since_last_save"), "1");
    assert_eq!(keys_after_restart(program, &disk, ""), r#"["before"]"#);
}

fn there_is_one_child_at_a_time(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "");
    let mut client = server.client();
    let replies = client.pipeline(["BGSAVE", "BGREWRITEAOF"]);
    assert_eq!(replies[1], "+Background append only file rewriting scheduled");
    wait_for_children(&mut client);

    let replies = client.pipeline(["BGREWRITEAOF", "BGREWRITEAOF", "BGSAVE", "BGSAVE SCHEDULE"]);
    assert_eq!(replies[1], "-ERR Background append only file rewriting already in progress");
    assert!(replies[2].starts_with("-ERR Another child process is active"));
    assert_eq!(replies[3], "+Background saving scheduled");
    wait_until("the scheduled save", || client.info("rdb_saves") == "2");
    wait_for_children(&mut client);
    assert_eq!(client.info("aof_rewrites"), "2");
}

fn a_snapshot_never_holds_half_of_a_transaction(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "");
    let mut client = server.client();
    let replies = client.pipeline(["MULTI", "SET a 1", "BGSAVE", "RENAME a b", "EXEC"]);
    assert_eq!(replies[4], "[+OK +Background saving scheduled +OK]");
    server.wait_for_log("Background saving terminated with success");
    assert_eq!(keys_after_restart(program, &disk, ""), r#"["b"]"#);
}

fn a_save_point_starts_a_child(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "--save '1 2'");
    let mut client = server.client();
    let started = client.run("LASTSAVE");
    run_all(&server, ["INCR n", "INCR n"]);
    wait_until("the save point", || client.run("LASTSAVE") != started);
    assert_eq!(client.info("rdb_changes_since_last_save"), "0");
    assert_eq!(keys_after_restart(program, &disk, ""), r#"["n"]"#);
}

fn a_shutdown_saves_if_it_is_asked_to(program: Program) {
    for (arguments, ending, keys) in [
        (SAVE_POINT, None, r#"["k"]"#),
        (SAVE_POINT, Some("SHUTDOWN"), r#"["k"]"#),
        (SAVE_POINT, Some("SHUTDOWN NOSAVE"), "[]"),
        ("", Some("SHUTDOWN"), "[]"),
        ("", Some("SHUTDOWN SAVE"), r#"["k"]"#),
    ] {
        let disk = Disk::new();
        let mut server = disk.start(program, arguments);
        let mut client = server.client();
        // The child has the older data, and must not have the last word.
        client.pipeline(["BGSAVE", "SET k v"]);
        match ending {
            Some(command) => client.send(command),
            None => server.signal(libc::SIGTERM),
        }
        assert!(server.wait().success());
        assert_eq!(keys_after_restart(program, &disk, ""), keys, "{arguments} {ending:?}");
    }
}

fn flushall_empties_the_snapshot(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, SAVE_POINT);
    run_all(&server, ["SET k v", "SAVE", "FLUSHALL"]);
    assert_eq!(keys_after_restart(program, &disk, ""), "[]");
}

fn an_expired_key_is_not_loaded_from_a_snapshot(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "");
    run_all(&server, ["SET stays 1", "SET goes 1 PX 20", "SAVE"]);
    wait_until("the deadline", || server.client().run("EXISTS goes") == "0");
    assert_eq!(disk.start(program, "").client().info("rdb_last_load_keys_loaded"), "1");
}

fn the_aof_is_switched_on_and_off_at_run_time(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, "");
    let mut client = server.client();
    for _ in 0..2 {
        let commands =
            ["RPUSH l before", "CONFIG SET appendonly yes", "RPUSH l during", "SHUTDOWN"];
        let replies = client.pipeline(commands);
        assert_eq!(replies[3], "-ERR Errors trying to SHUTDOWN. Check logs.");
        wait_for_children(&mut client);
        run_all(&server, ["RPUSH l after", "CONFIG SET appendonly no"]);
        let expected = contents(&server);
        run_all(&server, ["RPUSH l off"]);
        assert_eq!(contents(&Disk::with(&disk.files()).start(program, AOF)), expected);
        assert_eq!(disk.files().len(), 3, "{:?}", disk.files().keys());
    }
}

fn an_aof_that_has_grown_is_rewritten(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, &format!("{AOF} --auto-aof-rewrite-min-size 4kb"));
    let mut client = server.client();
    run_all(&server, ["INCR n"; 200]);
    wait_until("a rewrite", || client.info("aof_rewrites") == "1");
    wait_for_children(&mut client);
    assert!(client.info("aof_current_size").parse::<u64>().unwrap() < 1000);
    shut_down(server);
    assert_eq!(disk.start(program, AOF).client().text("GET n"), "200");
}

fn the_aof_is_preferred_to_the_snapshot(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, AOF);
    run_all(&server, ["SET a 1", "SAVE", "RENAME a b"]);
    shut_down(server);
    let server = disk.start(program, AOF);
    assert_eq!(server.client().run("KEYS *"), r#"["b"]"#);
    assert_eq!(server.client().info("rdb_changes_since_last_save"), "2");
    drop(server);

    fs::remove_dir_all(disk.path("appendonlydir")).unwrap();
    let server = disk.start(program, AOF);
    assert_eq!(server.client().run("KEYS *"), "[]");
    assert!(program == Redis || server.log().contains("dump.rdb is not loaded"));
}

/// Each rewrite leaves jobs for both threads, and the next forks while they may be at them.
fn forks_and_threads_get_along(program: Program) {
    let disk = Disk::new();
    let server = disk.start(program, AOF);
    let mut client = server.client();
    for _ in 0..20 {
        client.run("INCR n");
        assert!(in_background(&mut client, "BGREWRITEAOF"));
    }
    #[cfg(target_os = "linux")]
    {
        let entries = |name| fs::read_dir(format!("/proc/{}/{name}", server.pid())).unwrap();
        let threads = entries("task").map(|it| fs::read(it.unwrap().path().join("comm")).unwrap());
        let threads: Vec<_> = threads.collect();
        assert!(threads.contains(&b"bio_close_file\n".into()));
        assert!(threads.contains(&b"bio_aof_fsync\n".into()));
        wait_until("the deleted files to be closed", || {
            let mut open = entries("fd").filter_map(|it| fs::read_link(it.ok()?.path()).ok());
            !open.any(|path| path.to_string_lossy().ends_with("(deleted)"))
        });
    }
    shut_down(server);
    assert_eq!(disk.files().len(), 3, "{:?}", disk.files().keys());
    assert_eq!(disk.start(program, AOF).client().text("GET n"), "20");
}

tests::test_both! {
    a_snapshot_is_of_the_moment_of_the_fork
    there_is_one_child_at_a_time
    a_snapshot_never_holds_half_of_a_transaction
    a_save_point_starts_a_child
    a_shutdown_saves_if_it_is_asked_to
    flushall_empties_the_snapshot
    an_expired_key_is_not_loaded_from_a_snapshot
    the_aof_is_switched_on_and_off_at_run_time
    an_aof_that_has_grown_is_rewritten
    the_aof_is_preferred_to_the_snapshot
    forks_and_threads_get_along
}
