//! What people expect of any program: help, a version, exit codes, and care with its output.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::Command;
use std::ptr::null_mut;

use crate::{aewalk, stderr, stdout};

#[test]
fn every_command_has_help_and_a_misuse_exits_with_2() {
    let version = stdout(&aewalk(&["--version"]).output().unwrap());
    assert_eq!(version, format!("aewalk {}\n", env!("CARGO_PKG_VERSION")));

    let help = stdout(&aewalk(&["--help"]).output().unwrap());
    let rows = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = rows.map_while(|row| row.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(commands.len() >= 8, "{help}");
    for command in commands {
        let help = stdout(&aewalk(&[command, "--help"]).output().unwrap());
        assert!(help.contains(&format!("Usage: aewalk {command}")), "{help}");
    }
    for misuse in
        [&["lsit"][..], &["run"], &["run", "ping", "--poller", "x"], &["cli", "-p0", "--prot"]]
    {
        let output = aewalk(misuse).output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &b""[..]), "{misuse:?}");
        assert!(output.stderr.starts_with(b"error: "), "{misuse:?}");
    }
}

#[test]
fn a_closed_pipe_is_no_error_but_a_failed_write_is() {
    let commands: [&[&str]; 6] = [
        &[],
        &["list"],
        &["run", "ping"],
        &["run", "ping", "--format", "json"],
        &["exercise"],
        &["rdb", "../data/files/small.rdb"],
    ];
    for arguments in commands {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = aewalk(arguments).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments:?}: {output:?}");

        if cfg!(target_os = "linux") {
            let full = File::options().write(true).open("/dev/full").unwrap();
            let output = aewalk(arguments).stdout(full).output().unwrap();
            assert_eq!(stderr(&output), "aewalk: No space left on device\n");
        }
    }
}

#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    for arguments in [&[][..], &["run", "ping"], &["exercise"], &["--help"]] {
        let is_coloured = |no_color: &str| {
            let mut command = aewalk(arguments);
            command.env_clear().env("TERM", "xterm").env("NO_COLOR", no_color);
            on_a_terminal(command).contains(&b'\x1b')
        };
        assert!(is_coloured("") && !is_coloured("1"), "{arguments:?}");
    }
}

fn on_a_terminal(mut command: Command) -> Vec<u8> {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the call writes two descriptors, which are new, and takes null for the rest.
    let (mut ours, theirs) = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
    };
    // Another test's child may inherit the terminal and keep it open, so the end is marked.
    let mut marker = File::from(theirs.try_clone().unwrap());
    let mut child = command.stdout(theirs).spawn().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let status = child.wait().unwrap();
            io::Write::write_all(&mut marker, b"\0").unwrap();
            assert!(status.success());
        });
        let bytes = io::BufReader::new(&mut ours).bytes().map(Result::unwrap);
        bytes.take_while(|&byte| byte != 0).collect()
    })
}
