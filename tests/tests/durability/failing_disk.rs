//! A disk that is full, by a limit on the size of files, or that fails to sync, by strace's fault
//! injection. Each case is played against Redis too, which shows that the errors are its own.

use std::fs::{self, File};
use std::process::Command;
use std::ptr;

use tests::Program::{Aewalk, Redis};
use tests::{Client, Process, Program, Server, wait_until};

use crate::disk::{Disk, shut_down};
use crate::{contents, in_background, run_all};

/// More than the server logs, since the limit holds for the log too.
const ROOM: u64 = 50_000;
const AOF_ERROR: &str = "-MISCONF Errors writing to the AOF file: ";
const RDB_ERROR: &str = "-MISCONF Redis is configured to save RDB snapshots";
const ALWAYS: &str = "--appendonly yes --appendfsync always";

/// A server with one key, whose writes past a limit fail instead of raising a signal.
fn start(program: Program, arguments: &str) -> (Disk, Server, Client) {
    // SAFETY: ignoring a signal runs no code. The server inherits the setting.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let disk = Disk::new();
    let server = disk.start(program, &format!("--rdbcompression no {arguments}"));
    let mut client = server.client();
    client.ok("SET early 1");
    (disk, server, client)
}

fn limit_files(server: &Server, bytes: u64) {
    let limit = libc::rlimit { rlim_cur: bytes as _, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the kernel reads one `rlimit`.
    let result =
        unsafe { libc::prlimit(server.pid() as _, libc::RLIMIT_FSIZE, &limit, ptr::null_mut()) };
    assert_eq!(result, 0);
}

fn too_big() -> String {
    format!("SET big {}", "x".repeat(2 * ROOM as usize))
}

#[test]
fn a_shutdown_says_what_the_aof_could_not_be_given() {
    let (_disk, mut server, mut client) = start(Aewalk, "--appendonly yes");
    limit_files(&server, ROOM);
    client.ok(&too_big());
    server.signal(libc::SIGTERM);
    assert!(server.wait().success());
    server.wait_for_log("The AOF lacks its last 1000");
}

/// strace, attached to a server and to its threads and children.
struct Strace(Process, Disk);

impl Strace {
    fn attach(server: &Server, options: &str) -> Strace {
        let folder = Disk::new();
        let mut command = Command::new("strace");
        command.args(["-f", "-y", "-p", &server.pid().to_string(), "-o"]).arg(folder.path("calls"));
        command.args(options.split(' ')).stderr(File::create(folder.path("said")).unwrap());
        let mut process = Process::spawn(&mut command);
        wait_until("strace to attach", || {
            let said = fs::read_to_string(folder.path("said")).unwrap();
            assert_eq!(process.status(), None, "{said}");
            said.contains(" attached")
        });
        Strace(process, folder)
    }

    fn failing_syncs(server: &Server) -> Strace {
        Strace::attach(server, "-e trace=fsync,fdatasync -e inject=fsync,fdatasync:error=EIO")
    }

    /// The calls that it saw.
    fn detach(mut self) -> String {
        // SAFETY: the call takes no pointer. The process has not been waited for, so the id is its own.
        unsafe { libc::kill(self.0.pid() as _, libc::SIGTERM) };
        self.0.wait();
        fs::read_to_string(self.1.path("calls")).unwrap()
    }
}

#[track_caller]
fn assert_only_writes_are_refused(client: &mut Client, error: &str) {
    for command in ["SET refused 1", "PING"] {
        let reply = client.run(command);
        assert!(reply.starts_with(error), "{command}: {reply}");
    }
    assert_eq!(client.run("MGET early refused"), "[\"1\" nil]");
}

/// A new server on the disk finds what this one holds.
#[track_caller]
fn assert_survives(program: Program, disk: &Disk, server: Server, arguments: &str) {
    let before = contents(&server);
    shut_down(server);
    assert!(contents(&disk.start(program, arguments)) == before);
}

fn full_under_everysec(program: Program) {
    let (disk, server, mut client) = start(program, "--appendonly yes");
    // A write is put off while a sync is under way.
    let incr = disk.path("appendonlydir/appendonly.aof.1.incr.aof");
    wait_until("the first write", || fs::metadata(&incr).unwrap().len() > 0);
    let before = disk.files();
    limit_files(&server, ROOM);
    client.ok(&too_big());
    wait_until("the write to fail", || client.info("aof_last_write_status") == "err");
    // Redis takes any short write for a full disk, and aewalk passes on what the kernel says.
    let cause = if program == Redis { "No space left on device" } else { "File too large" };
    assert_only_writes_are_refused(&mut client, &format!("{AOF_ERROR}{cause}"));
    // Each new attempt writes a part, and takes it back.
    wait_until("the file to be as it was", || disk.files() == before);

    limit_files(&server, libc::RLIM_INFINITY as _);
    wait_until("writes to be taken again", || client.run("SET late 1") == "+OK");
    assert_survives(program, &disk, server, "--appendonly yes --aof-load-truncated no");
}

fn full_under_always(program: Program) {
    let (disk, mut server, mut client) = start(program, ALWAYS);
    let before = disk.files();
    limit_files(&server, ROOM);
    client.send(&too_big());
    client.expect_close();
    assert_eq!(server.wait().code(), Some(1));
    assert!(server.log().contains("Can't recover from AOF write error"));
    assert!(disk.files() == before);
}

/// Every way to take a snapshot fails between `fail` and `mend`.
fn saving<T>(program: Program, fail: fn(&Server) -> T, mend: fn(&Server, T)) {
    let (disk, server, mut client) = start(program, "--save '3600 1'");
    run_all(&server, ["SAVE", &too_big()]);
    let before = disk.files();
    let failure = fail(&server);
    assert_eq!(client.run("SAVE"), "-ERR");
    assert!(!in_background(&mut client, "BGSAVE"));
    assert_only_writes_are_refused(&mut client, RDB_ERROR);
    assert_eq!(client.run("SHUTDOWN"), "-ERR Errors trying to SHUTDOWN. Check logs.");
    assert!(disk.files() == before, "{:?}", disk.files().keys());

    mend(&server, failure);
    assert!(in_background(&mut client, "BGSAVE"));
    client.ok("SET late 1");
    assert_survives(program, &disk, server, "");
}

fn full_while_saving(program: Program) {
    let mend = |server: &Server, ()| limit_files(server, libc::RLIM_INFINITY as _);
    saving(program, |server| limit_files(server, ROOM), mend);
}

fn full_while_rewriting(program: Program) {
    let (disk, server, mut client) = start(program, ALWAYS);
    client.ok(&too_big());
    let mut before = disk.files();
    limit_files(&server, ROOM);
    assert!(!in_background(&mut client, "BGREWRITEAOF"));
    client.ok("SET late 1");
    before.retain(|name, _| !name.ends_with(".manifest"));
    let after = disk.files();
    assert!(before.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
    assert!(after.keys().all(|name| !name.contains("temp-")), "{:?}", after.keys());
    assert_survives(program, &disk, server, ALWAYS);
}

const FULL: [fn(Program); 4] =
    [full_under_everysec, full_under_always, full_while_saving, full_while_rewriting];

#[test]
fn a_full_disk_refuses_writes_and_harms_no_file() {
    FULL.iter().for_each(|case| case(Aewalk));
}

#[test]
#[ignore = "needs redis-server"]
fn a_full_disk_does_the_same_to_redis() {
    FULL.iter().for_each(|case| case(Redis));
}

fn unsynced_under_everysec(program: Program) {
    let (disk, server, mut client) = start(program, "--appendonly yes");
    let strace = Strace::failing_syncs(&server);
    wait_until("a sync to fail", || client.run("INCR count").starts_with('-'));
    assert_only_writes_are_refused(&mut client, &format!("{AOF_ERROR}Input/output error"));
    server.wait_for_log("Fail to fsync the AOF file: Input/output error");
    strace.detach();
    // No later sync can vouch for what that one lost, so it takes a new set of files.
    client.ok("CONFIG SET appendonly no");
    client.ok("CONFIG SET appendonly yes");
    client.ok("SET late 1");
    wait_until("the new base", || client.info("aof_rewrite_in_progress") == "0");
    assert_survives(program, &disk, server, "--appendonly yes");
}

fn unsynced_under_always(program: Program) {
    let (disk, mut server, mut client) = start(program, ALWAYS);
    let _strace = Strace::failing_syncs(&server);
    client.send("SET unacknowledged 1");
    client.expect_close();
    assert_eq!(server.wait().code(), Some(1));
    assert!(server.log().contains("Can't persist AOF for fsync error"));
    assert_eq!(disk.start(program, ALWAYS).client().text("GET early"), "1");
}

fn unsynced_manifest(program: Program) {
    let (disk, server, mut client) = start(program, ALWAYS);
    let before = disk.files();
    let strace = Strace::failing_syncs(&server);
    assert!(client.run("BGREWRITEAOF").starts_with("-ERR Can't execute an AOF background"));
    strace.detach();
    let after = disk.files();
    assert!(before.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
    client.ok("SET late 1");
    assert_survives(program, &disk, server, ALWAYS);
}

#[test]
#[ignore = "needs strace and redis-server"]
fn a_failed_sync_refuses_writes_and_harms_no_file() {
    for program in [Redis, Aewalk] {
        unsynced_under_everysec(program);
        unsynced_under_always(program);
        unsynced_manifest(program);
        saving(program, Strace::failing_syncs, |_, strace| drop(strace.detach()));
    }
}

/// What a power cut would test, and `kill -9` can't.
#[test]
#[ignore = "needs strace and redis-server"]
fn each_file_is_synced_before_anything_relies_on_it() {
    let steps: [(&str, &[[&str; 2]]); 3] = [
        ("SET a b", &[["write", "incr.aof>"], ["sync", "incr.aof>"], ["", "+OK"]]),
        ("SAVE", &[["sync", ".rdb>"], ["rename", "dump.rdb"], ["sync", "/.tmp"], ["", "+OK"]]),
        (
            // The write is in the old increment, and its reply is sent after the switch to the new.
            "SET c d; BGREWRITEAOF",
            &[
                ["write", "1.incr.aof>"],
                ["sync", "1.incr.aof>"],
                ["sync", ".manifest>"],
                ["rename", ".manifest"],
                ["sync", "appendonlydir>"],
                ["sync", "temp-rewriteaof"],
                ["rename", "2.base.rdb"],
                ["sync", ".manifest>"],
                ["rename", ".manifest"],
                ["sync", "appendonlydir>"],
                ["unlink", "1.base.rdb"],
            ],
        ),
    ];
    for program in [Redis, Aewalk] {
        let (_disk, server, mut client) = start(program, ALWAYS);
        for (command, expected) in steps {
            let strace = Strace::attach(&server, "-e trace=/^(write|send|rename|unlink)|sync$");
            assert_eq!(client.pipeline(command.split("; "))[0], "+OK");
            wait_until("any child to end", || client.info("aof_rewrite_in_progress") == "0");
            let calls = strace.detach();
            let mut lines = calls.lines().filter_map(|line| line.split_once('('));
            for [call, argument] in expected {
                let found =
                    lines.any(|(name, rest)| name.contains(call) && rest.contains(argument));
                assert!(found, "{program:?}, {command}: no {call} of {argument} in turn:\n{calls}");
            }
        }
    }
}
