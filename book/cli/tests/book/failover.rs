//! `aewalk failover`: its story, and that it leaves nothing behind however it ends.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Output, Stdio};

use tempfile::TempDir;

use crate::{aewalk, stderr};

/// The program, in an empty folder that is also its place for temporary files.
struct Running {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
    folder: TempDir,
    /// The process ids of A, B, C and the sentinel.
    servers: [libc::pid_t; 4],
}

/// Whether the process exists. A signal of zero asks only that.
fn send(pid: libc::pid_t, signal: libc::c_int) -> bool {
    // SAFETY: the call takes no pointer.
    unsafe { libc::kill(pid, signal) == 0 }
}

impl Running {
    fn start() -> Self {
        let (folder, mut command) = (tempfile::tempdir().unwrap(), aewalk(&["failover"]));
        command.current_dir(&folder).env("TMPDIR", folder.path()).env("PATH", "");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.next().unwrap().unwrap().starts_with("1. Four servers start"));
        let files = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
        let servers = ["A", "B", "C", "sentinel"].map(|name| {
            let log = fs::read_to_string(files.join(name).join("log")).unwrap();
            log.split(':').next().unwrap().parse().unwrap()
        });
        Running { child, lines, folder, servers }
    }

    fn read_all(&mut self) -> Vec<String> {
        self.lines.by_ref().map(Result::unwrap).collect()
    }

    /// Closes the pipe, waits for the end, and checks that nothing is left.
    fn finish(self) -> Output {
        drop(self.lines);
        let output = self.child.wait_with_output().unwrap();
        assert_eq!(self.servers.map(|pid| send(pid, 0)), [false; 4]);
        assert_eq!(fs::read_dir(&self.folder).unwrap().count(), 0);
        output
    }
}

#[test]
#[ignore = "takes long"]
fn it_tells_of_the_promotion_and_of_the_old_masters_return() {
    let mut running = Running::start();
    let (lines, output) = (running.read_all(), running.finish());
    let story = lines.join("\n");
    assert!(output.status.success(), "{story}\n{}", String::from_utf8_lossy(&output.stderr));
    assert!(lines.iter().all(|line| line.len() <= 80), "{story}");

    let (new, other) = if story.contains("+promoted-slave B") { ("B", "C") } else { ("C", "B") };
    let mut rest = &story[..];
    for part in [
        "A is killed",
        "+sdown A",
        "+odown A",
        "+elected-leader",
        &format!("+promoted-slave {new}"),
        &format!("+slave-reconf-done {other}"),
        &format!("+switch-master A to {new}"),
        &format!("{new}> DECR stock\n    (integer) 6"),
        "+convert-to-slave A",
        "A> GET stock\n    \"6\"",
        "(error) READONLY",
    ] {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("no {part:?} in\n{story}")).1;
    }
}

#[test]
fn a_signal_ends_it_after_the_cleaning_up() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let mut running = Running::start();
        send(running.child.id() as libc::pid_t, signal);
        running.read_all();
        let output = running.finish();
        assert_eq!((output.status.signal(), &*output.stderr), (Some(signal), &b""[..]));
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let output = Running::start().finish();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn a_server_that_dies_unplanned_is_named() {
    let mut running = Running::start();
    send(running.servers[2], libc::SIGKILL);
    running.read_all();
    let error = stderr(&running.finish());
    assert!(error.contains("Server C has ended (signal: 9"), "{error}");
}

#[test]
fn a_missing_place_for_its_files_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let output = aewalk(&["failover"]).env("TMPDIR", folder.path().join("absent")).output();
    assert!(stderr(&output.unwrap()).contains("Can't make a folder for the servers: "));
}
