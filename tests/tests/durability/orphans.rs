//! Children that outlive their purpose, and the files that they leave. A child is held still with
//! SIGSTOP, so that the order of events doesn't depend on the machine's speed.

use std::fs;

use libc::{SIGCONT, SIGINT, SIGKILL, SIGSTOP};
use tests::Program::Aewalk;
use tests::{Server, wait_for, wait_until};

use crate::disk::{Disk, shut_down};
use crate::{in_background, run_all};

/// Enough data to take a child a while to write.
const DATA_SIZE: u64 = 5_000_000;

fn start_with_data(disk: &Disk, arguments: &str) -> Server {
    let server = disk.start(Aewalk, &format!("--rdbcompression no {arguments}"));
    run_all(&server, [&format!("SETRANGE big {DATA_SIZE} x"), "SET version old"]);
    server
}

/// A server's child, which the test has stopped. It goes on when this is dropped.
struct StoppedChild(libc::pid_t);

impl StoppedChild {
    /// Has `start` cause a fork, and stops the child before it has written half. If the child is
    /// quicker than that, it is tried again.
    fn of<T>(server: &Server, disk: &Disk, start: impl Fn() -> T) -> (StoppedChild, T) {
        wait_for("a child to be stopped in time", || {
            let forks = server.log().matches("started by pid ").count();
            let started = start();
            let child = StoppedChild(wait_for("the fork", || {
                server.log().split("started by pid ").nth(forks + 1)?.lines().next()?.parse().ok()
            }));
            child.signal(SIGSTOP);
            // A child that is in the middle of a write stops only after it.
            wait_until("the child to stop", || matches!(child.state(), None | Some('T' | 'Z')));
            let is_short = |name: &String| {
                fs::metadata(disk.path(name)).is_ok_and(|it| it.len() < DATA_SIZE / 2)
            };
            if child.state() == Some('T') && temporary_files(disk).iter().any(is_short) {
                return Some((child, started));
            }
            drop(child);
            wait_until("the child to be reaped", || {
                !server.client().text("INFO persistence").contains("_in_progress:1")
            });
            None
        })
    }

    fn signal(&self, signal: libc::c_int) {
        // SAFETY: the call takes no pointer.
        unsafe { libc::kill(self.0, signal) };
    }

    fn state(&self) -> Option<char> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.0)).ok()?;
        stat.rsplit_once(") ")?.1.chars().next()
    }

    fn run_to_its_end(self) {
        self.signal(SIGCONT);
        wait_until("the child to end", || matches!(self.state(), None | Some('Z')));
    }
}

impl Drop for StoppedChild {
    fn drop(&mut self) {
        if self.state() == Some('T') {
            self.signal(SIGCONT);
        }
    }
}

fn temporary_files(disk: &Disk) -> Vec<String> {
    let names = disk.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| name.starts_with("temp-")).collect()
}

#[test]
fn an_orphan_harms_no_file_of_a_later_server() {
    for (command, later_command, arguments) in [
        ("BGSAVE", "BGSAVE", ""),
        ("SYNC", "BGSAVE", ""),
        ("BGREWRITEAOF", "BGREWRITEAOF", "--appendonly yes"),
    ] {
        let disk = Disk::new();
        let mut first = start_with_data(&disk, arguments);
        let (orphan, _client) = StoppedChild::of(&first, &disk, || {
            let mut client = first.client();
            client.send(command);
            client
        });
        first.signal(SIGKILL);
        first.wait();

        // As if the later server had the same process id, and so the same temporary names.
        let later = disk.start(Aewalk, arguments);
        let left = temporary_files(&disk).remove(0);
        let same_name = left.replace(&first.pid().to_string(), &later.pid().to_string());
        fs::rename(disk.path(&left), disk.path(&same_name)).unwrap();
        run_all(&later, ["DEL big", "SET version new"]);
        assert!(in_background(&mut later.client(), later_command));
        shut_down(later);
        fs::write(disk.path(&left), "a later server's").unwrap();

        let before = disk.files();
        orphan.run_to_its_end();
        assert!(disk.files() == before, "{command}: {:?}", disk.files().keys());
        assert!(first.log().contains("the parent process has ended"), "{command}");
        assert_eq!(disk.start(Aewalk, arguments).client().text("GET version"), "new");
    }
}

#[test]
fn a_save_ends_where_it_began_when_the_path_changes() {
    let (disk, other) = (Disk::new(), Disk::new());
    let server = disk.start(Aewalk, "--enable-protected-configs yes");
    let mut client = server.client();
    let change = format!("CONFIG SET dbfilename new.rdb dir {:?}", other.path(""));
    assert_eq!(client.pipeline(["BGSAVE", &change])[1], "+OK");
    server.wait_for_log("Background saving terminated with success");
    assert_eq!(disk.files().into_keys().collect::<Vec<_>>(), ["dump.rdb"]);
    assert!(other.files().is_empty());
}

#[test]
fn a_snapshot_that_cannot_be_put_in_place_is_a_failed_save() {
    let disk = Disk::new();
    let server = disk.start(Aewalk, "");
    fs::create_dir(disk.path("dump.rdb")).unwrap();
    assert!(!in_background(&mut server.client(), "BGSAVE"));
    assert!(server.log().contains("dump.rdb): Is a directory") && disk.files().is_empty());
}

#[test]
fn a_snapshot_only_for_replicas_is_stopped_when_the_last_of_them_leaves() {
    for (arguments, stays, is_finished) in
        [("", false, false), ("", true, true), ("--save '3600 1'", false, true)]
    {
        let disk = Disk::new();
        let server = start_with_data(&disk, arguments);
        let replica = || {
            let mut raw = server.raw();
            raw.send("SYNC\r\n");
            raw
        };
        let (child, first) = StoppedChild::of(&server, &disk, replica);
        let earlier = server.log().len();
        let has_logged = |text| server.log()[earlier..].contains(text);
        let _second = stays.then(replica);
        wait_until("the second replica", || !stays || has_logged("Waiting for end of BGSAVE"));
        drop(first);
        wait_until("the hang-up", || has_logged(" lost."));
        // A reply shows that the server has finished dealing with it.
        let mut client = server.client();
        client.run("PING");

        child.run_to_its_end();
        wait_until("the child to be reaped", || client.info("rdb_bgsave_in_progress") == "0");
        assert_eq!(has_logged("terminated with success"), is_finished, "{arguments} {stays}");
        assert_eq!(client.info("rdb_last_bgsave_status"), "ok");
        assert_eq!(temporary_files(&disk), [""; 0]);
    }
}

#[test]
fn a_second_sigint_removes_the_unfinished_snapshot() {
    let disk = Disk::new();
    let mut server = disk.start(Aewalk, "--enable-debug-command yes");
    // The sleep keeps the file from being renamed. `SAVE` writes to the same name.
    let mut raw = server.raw();
    raw.send("BGSAVE\r\nDEBUG SLEEP 1000\r\n");
    server.wait_for_log("Background saving started");
    assert_eq!(temporary_files(&disk), [format!("temp-{}.rdb", server.pid())]);
    server.signal(SIGINT);
    server.wait_for_log("Received SIGINT");
    server.signal(SIGINT);
    assert_eq!(server.wait().code(), Some(1));
    assert!(disk.files().is_empty());
}
