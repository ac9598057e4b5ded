//! What `aewalk debug` says when it cannot start.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::{assert_shows, debug, run};

/// The message, when `PATH` holds only these programs, and each does nothing.
pub(crate) fn refusal(arguments: &str, programs: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for program in programs {
        let path = folder.path().join(program);
        fs::write(&path, "#!/bin/sh\n").unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut aewalk = debug(arguments);
    aewalk.env("PATH", folder.path()).current_dir(env!("CARGO_MANIFEST_DIR"));
    let (succeeded, output) = run(aewalk);
    assert!(!succeeded, "{output}");
    output
}

#[test]
fn an_unknown_scenario_or_poller_is_refused() {
    assert_shows(&refusal("pong", &[]), &["hint: did you mean `ping`?"]);
    assert_shows(&refusal("ping --poller evport", &[]), &["…epoll…"]);
}

#[test]
#[ignore = "takes long"]
fn an_unknown_name_gets_near_ones() {
    for name in ["readQueryFromClinet", "readqueryfromclient", "readQuery"] {
        let output = refusal(&format!("ping --break aeMain --break {name}"), &[]);
        assert_shows(&output, &["hint: did you mean `readQueryFromClient`…"]);
    }
    assert_shows(&refusal("ping --break zzzzzzzz", &[]), &["hint: use a name from the source…"]);
}

#[test]
fn a_missing_debugger_is_named() {
    assert_shows(&refusal("ping", &[]), &["cannot find …gdb…", "hint: …install…"]);
    assert_shows(&refusal("ping --lldb", &["gdb"]), &["cannot find lldb", "hint: …install…"]);
}

#[test]
fn a_debugger_without_python_is_refused() {
    assert_shows(&refusal("ping", &["gdb"]), &["…/gdb cannot run … with Python", "hint: …"]);
    assert_shows(&refusal("ping", &["lldb"]), &["…/lldb cannot run … with Python", "hint: …"]);
    let numbered = refusal("ping", &["lldb-9", "lldb-19", "lldb-server-21"]);
    assert_shows(&numbered, &["…/lldb-19 cannot run … with Python"]);
}

#[test]
fn a_live_server_takes_no_scenario_and_is_no_daemon() {
    assert_shows(&refusal("--live ping", &[]), &["…'--live' cannot be used with…"]);
    assert_shows(&refusal("--live -- --daemonize yes", &[]), &["--daemonize yes can't go with…"]);
}

#[test]
fn what_is_not_redis_s_source_is_refused() {
    let lines = ["src is not the top folder of Redis 7.0.15.", "hint: …git clone…"];
    assert_shows(&refusal("ping --redis-src src", &[]), &lines);
}
