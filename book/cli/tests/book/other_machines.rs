//! What goes differently on other people's machines, brought about on this one.

use std::env::consts::ARCH;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::{aewalk, stdout};

const AEWALK: &str = env!("CARGO_BIN_EXE_aewalk");

/// `program` runs what follows it on its command line. That must not change what aewalk prints.
fn assert_same_under(program: &[&str], arguments: &[&str]) {
    let output = Command::new(program[0]).args(&program[1..]).arg(AEWALK).args(arguments).output();
    let expected = stdout(&aewalk(arguments).output().unwrap());
    assert_eq!(stdout(&output.unwrap()), expected, "aewalk {arguments:?}");
}

/// It is what runs a container that was built for another architecture.
#[test]
#[ignore = "needs qemu-user"]
fn the_tour_and_scenarios_are_the_same_under_qemu() {
    let qemu = format!("qemu-{ARCH}");
    assert_same_under(&[&qemu], &[]);
    for name in ["accept-batch", "slow-reader", "write-cap", "bgsave", "eval", "full-sync"] {
        assert_same_under(&[&qemu], &["run", name]);
    }
}

/// FreeBSD's default send buffer is 32 KB. The sizes are set in a network namespace of the test's own.
#[test]
#[ignore = "needs root, unshare and ip"]
fn no_trace_depends_on_the_default_sizes_of_socket_buffers() {
    let script = r#"ip link set lo up &&
        echo 4096 16384 16384 >/proc/sys/net/ipv4/tcp_wmem &&
        echo 4096 16384 16384 >/proc/sys/net/ipv4/tcp_rmem && exec "$0" "$@""#;
    for name in aewalk::Scenario::built_in_names() {
        assert_same_under(&["unshare", "--net", "sh", "-c", script], &["run", name]);
    }
}

/// As on macOS, which refuses the limit on address space.
#[test]
#[ignore = "needs strace"]
fn a_posted_scenario_is_held_to_its_memory_where_setrlimit_fails() {
    let folder = tempfile::tempdir().unwrap();
    let greedy = (0..5)
        .map(|key| format!("a: command SET {key} x\na: command SETRANGE {key} 300000000 x\n"));
    let script = folder.path().join("script");
    fs::write(&script, format!("a: connect\n{}", greedy.collect::<String>())).unwrap();

    let mut strace = Command::new("strace");
    strace.args(["-o", "calls", "-e", "trace=prlimit64,?alarm,setitimer"]);
    strace.args(["-e", "inject=prlimit64:error=EINVAL"]);
    // Without its alarm, the run can't be ended for being slow instead.
    strace.args(["-e", "inject=?alarm,setitimer:retval=0"]);
    strace.args([AEWALK, "record"]).stdin(fs::File::open(script).unwrap()).current_dir(&folder);
    let output = strace.output().unwrap();
    let calls = fs::read_to_string(folder.path().join("calls")).unwrap();
    assert!(calls.lines().any(|it| it.contains("RLIMIT_AS") && it.contains("INJECTED")), "{calls}");
    assert_eq!(output.status.signal(), Some(libc::SIGABRT), "{calls}");
}
