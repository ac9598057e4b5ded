//! Signals, `SHUTDOWN`, and running as a daemon.

use libc::{SIGHUP, SIGINT, SIGPIPE, SIGTERM};
use tests::{assert_contains, wait_until};

use crate::{aewalk, start};

#[test]
fn sighup_and_sigpipe_are_ignored() {
    let mut server = start("");
    for signal in [SIGHUP, SIGPIPE] {
        server.signal(signal);
        assert_eq!(server.client().run("PING"), "+PONG");
    }
}

#[test]
fn sigterm_and_sigint_remove_the_files_and_exit_with_zero() {
    for (signal, name) in [(SIGTERM, "SIGTERM"), (SIGINT, "SIGINT")] {
        let mut server = start("--unixsocket s.sock --pidfile a.pid");
        assert_eq!(server.read("a.pid"), format!("{}\n", server.pid()));
        assert!(server.path("s.sock").exists());

        server.signal(signal);
        assert_eq!(server.wait().code(), Some(0));
        assert_contains(&server.log(), &format!("Received {name} scheduling shutdown..."));
        assert!(!server.path("s.sock").exists() && !server.path("a.pid").exists());
    }
}

#[test]
fn a_second_sigint_ends_a_server_that_is_stuck() {
    let mut server = start("--enable-debug-command yes --trace trace");
    let mut client = server.client();
    client.send("DEBUG SLEEP 1000");
    wait_until("the sleep", || server.read("trace").contains("the only thread sleeps"));
    server.signal(SIGINT);
    server.wait_for_log("Received SIGINT");
    server.signal(SIGINT);
    assert_eq!(server.wait().code(), Some(1));
    assert_contains(&server.log(), "You insist... exiting now.");
}

#[test]
fn shutdown_drops_the_replies_before_it_where_quit_sends_them() {
    let mut server = start("");
    for (last, replies) in [("QUIT", "$1\r\na\r\n+OK\r\n"), ("SHUTDOWN NOSAVE NOW", "")] {
        let mut raw = server.raw();
        raw.send(format!("ECHO a\r\n{last}\r\nECHO b\r\n"));
        raw.expect_last(replies);
    }
    assert_eq!(server.wait().code(), Some(0));
}

#[test]
fn a_failed_save_keeps_the_server_up_unless_it_is_forced() {
    let mut server = start("");
    std::fs::create_dir(server.path("dump.rdb")).unwrap();
    let mut client = server.client();
    assert_eq!(client.run("SHUTDOWN SAVE"), "-ERR Errors trying to SHUTDOWN. Check logs.");
    assert_contains(&server.log(), "can't exit");
    assert_eq!(server.client().run("PING"), "+PONG");

    client.send("SHUTDOWN SAVE FORCE");
    assert_eq!(server.wait().code(), Some(0));
}

#[test]
fn a_daemon_leaves_its_parent_and_its_session() {
    let mut server = aewalk().daemon().start();
    assert_eq!(server.wait().code(), Some(0));
    assert_eq!(server.client().info("process_id"), server.pid().to_string());
    // SAFETY: the call takes no pointer.
    assert_eq!(unsafe { libc::getsid(server.pid() as libc::pid_t) } as u32, server.pid());
    assert_eq!(server.stdout(), "");

    server.signal(SIGTERM);
    server.wait_for_log("ready to exit");
    assert!(!server.path("server.pid").exists());
}

#[test]
fn a_pid_file_that_cannot_be_written_is_only_a_warning() {
    let server = start("--pidfile absent/a.pid");
    assert_contains(&server.log(), "Failed to write the pid file");
    assert_eq!(server.client().run("PING"), "+PONG");
}
