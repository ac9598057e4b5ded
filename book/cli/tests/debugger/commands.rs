//! The helper commands and the printers, beyond what the walks show.

use std::env;

use crate::{Debugger, assert_shows};

under_both!(values_are_readable, the_trace_is_followed, the_c_is_found);
under_both!(only_the_server_s_polls_stop, dead_ends_get_advice);

/// Each command must print its lines.
#[track_caller]
fn assert_session(debugger: Debugger, arguments: &str, script: &[(&str, &[&str])]) {
    let commands: Vec<&str> = script.iter().map(|(command, _)| *command).collect();
    let outputs = debugger.session(arguments, &commands);
    for (output, (_, lines)) in outputs[1..].iter().zip(script) {
        assert_shows(output, lines);
    }
}

fn values_are_readable(debugger: Debugger) {
    let (all, in_trace) = match debugger {
        Debugger::Gdb => ("info args", "break trace::text::describe::Describer::change"),
        Debugger::Lldb => ("v", "breakpoint set -r Describer::change::h"),
    };
    assert_session(
        debugger,
        "ping --break call",
        &[
            (all, &["…server = …{1 client, 1 timer}", "…id = PING", r#"…argv = ["PING"]"#]),
            ("print *server", &["… = Server {1 client, 1 timer}, with 0 commands…", "…keyspace…"]),
            ("print server.net.el.fired", &["…fd …: AE_READABLE…"]),
            ("print server.net.el.timers", &["…serverCron…"]),
            // lldb is apt to take these for `Some`.
            ("print server.loading", &["…None"]),
            ("print server.config.net.unixsocket", &["…None"]),
            ("print server.net.el.maxfd", &["…Some(…)"]),
            ("ab slowlogPushEntryIfNeeded", &[]),
            ("continue", &[]),
            ("up", &[]),
            ("print flags", &["… = FAST|WHILE_SUBSCRIBED"]),
            ("print result", &["…Ok(())"]),
            // An event holds the two public enums whose variants are named like their types.
            (in_trace, &[]),
            ("continue", &[]),
            ("up", &[]),
            ("print *event", &["…Change(…QueryBuffer…"]),
        ],
    );
}

fn the_trace_is_followed(debugger: Debugger) {
    assert_session(
        debugger,
        "ping --break call",
        &[
            (
                "traced 3",
                &["⋮ … more before these…", r#"· argv = ["PING"]"#, "processCommand(alice)"],
            ),
            ("traced all", &["── iteration 1, …", "» alice sends the command PING"]),
            ("tnext", &["call(alice)", "…call (…) at …call.rs:…"]),
            ("tnext 2", &["pingCommand(alice)", "addReply(alice, …)", "…addReply… at …"]),
            ("ab aeApiPoll", &[]),
            // A breakpoint ends it early.
            ("tnext 99", &["write(alice, …) = 7", "⋮ another stop came first", "…aeApiPoll… at …"]),
            ("tnext 99", &["» alice closes…", "read(alice, …) = 0", "The program has ended."]),
            ("traced", &["…The program is not stopped anywhere. `run` starts it…"]),
        ],
    );
}

/// It also needs `REDIS_SRC`.
fn the_c_is_found(debugger: Debugger) {
    let without_text = ["aeMain, ae.c:49…", "https://github.com/…/src/ae.c#L49…", "…--redis-src…"];
    assert_session(debugger, "ping", &[("twin", &without_text)]);

    let source = env::var_os("REDIS_SRC").expect("REDIS_SRC names Redis 7.0.15's source");
    let config = tempfile::tempdir().unwrap();
    let mut aewalk = debugger.debug("ping --break call_handler --redis-src");
    aewalk.arg(source).env("XDG_CONFIG_HOME", config.path());
    let commands = ["twin", "twin all", "up", "up", "up", "twin", "twin x"];
    let outputs = debugger.session_of(aewalk, &commands);
    assert_shows(&outputs[1], &["aeProcessEvents, ae.c:4…", "> 4… AE_READABLE…"]);
    assert_shows(&outputs[2], &["357 …aeProcessEvents…", "> 4…", "469 …"]);
    assert_shows(&outputs[6], &["aeMain, ae.c:49…", "> 49… aeProcessEvents…"]);
    assert_shows(&outputs[7], &["…Type `twin` for this line's C…"]);
    assert!(config.path().join("aewalk/redis-src").is_file());
}

/// The runner's own poll, which comes first, would find no client connected at the second stop.
fn only_the_server_s_polls_stop(debugger: Debugger) {
    let arguments = "ping --poller select --break aeApiPoll";
    let outputs = debugger.session(arguments, &["calls", "continue", "client"]);
    assert_shows(&outputs[1], &["aeApiPoll ae_select/src/lib.rs:…", "aeMain …"]);
    assert_shows(&outputs[3], &["client 1 (alice), fd …"]);
}

fn dead_ends_get_advice(debugger: Debugger) {
    let outputs = debugger.session("ping --break sendReplyToClient", &["loop"]);
    assert_shows(&outputs[0], &["The scenario ended without reaching sendReplyToClient."]);
    assert_shows(&outputs[1], &["…The program is not stopped anywhere. `run` starts it…"]);

    assert_session(
        debugger,
        "ping",
        &[
            ("ab readQuery", &["…Did you mean `readQueryFromClient`…"]),
            ("ab aeDeleteEventLoop", &["…finds no code for aeDeleteEventLoop…"]),
            ("client 7", &["…Client 7 is not connected. Connected now: none."]),
            ("tnext 0", &["…Give a number of lines, as in `tnext 5`."]),
        ],
    );
}
