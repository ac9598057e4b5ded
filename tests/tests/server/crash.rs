//! What a server says when it dies or stalls.

use std::os::unix::process::ExitStatusExt;

use tests::assert_contains;

use crate::start;

#[test]
fn debug_is_off_by_default() {
    let server = start("");
    let mut client = server.client();
    assert_contains(&client.run("DEBUG SEGFAULT"), "-ERR DEBUG command not allowed.");
    assert_contains(&client.run("CONFIG SET enable-debug-command yes"), "immutable");
}

#[test]
fn a_crash_leaves_a_report_and_ends_by_its_signal() {
    let bad_write = if cfg!(target_os = "macos") { libc::SIGBUS } else { libc::SIGSEGV };
    for (command, signal, cause) in [
        ("DEBUG SEGFAULT", bad_write, "Accessing address: 0x"),
        ("DEBUG PANIC", libc::SIGABRT, "DEBUG PANIC called"),
    ] {
        let mut server = start("--enable-debug-command yes");
        let mut client = server.client();
        client.send(command);
        assert_eq!(server.wait().signal(), Some(signal));
        let log = server.log();
        for part in [cause, "debugCommand", "aeMain", "BUG REPORT END"] {
            assert_contains(&log, part);
        }
        assert_eq!(log.matches("BUG REPORT START").count(), 1);
    }
}

#[test]
fn the_watchdog_names_the_function_that_is_stuck() {
    let server = start("--enable-debug-command yes --watchdog-period 200");
    let mut client = server.client();
    // On a loaded machine, an alarm may also ring somewhere else.
    tests::wait_until("the stack of the sleep", || {
        client.ok("DEBUG SLEEP 0.4");
        server.log().contains("debugCommand")
    });
    assert_contains(&server.log(), "WATCHDOG TIMER EXPIRED");
    client.ok("CONFIG SET watchdog-period 0");
}
