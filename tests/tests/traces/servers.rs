//! Scenarios that kill and start servers, or have several.

use trace::Style;

use crate::play_text;

/// The text of a scenario that must go as it says.
pub(crate) fn story(script: &str) -> String {
    let run = play_text(script);
    let text = run.text(Style::default());
    assert_eq!(run.outcome, Ok(()), "{text}");
    text
}

pub(crate) fn failure(script: &str) -> String {
    play_text(script).outcome.expect_err(script).to_string()
}

#[test]
fn a_killed_server_forgets_and_its_successor_has_the_same_directives() {
    story(
        r#"config hz 7
        a: connect
        a: command SET k v
        a: expect "+OK\r\n"
        kill
        a: expect closed
        start
        b: connect
        b: command GET k
        b: command CONFIG GET hz
        b: expect "$-1\r\n*2\r\n$2\r\nhz\r\n$1\r\n7\r\n"
        b: command SHUTDOWN
        start
        c: connect"#,
    );
}

#[test]
fn servers_share_a_clock_and_nothing_else() {
    let text = story(
        r#"config hz 5
        server one
        server two
        config hz 7
        a: connect one
        b: connect two
        a: command SET k v
        b: command GET k
        b: expect "$-1\r\n"
        a: command CONFIG GET hz
        a: expect "+OK\r\n*2\r\n$2\r\nhz\r\n$1\r\n5\r\n"
        wait 3s
        b: command TIME
        b: expect "*2\r\n$10\r\n1704067203\r\n"
        signal one TERM
        wait 1s
        a: expect closed"#,
    );
    // Each is its server's client 1.
    assert!(text.contains("setCommand(a)") && text.contains("getCommand(b)"), "{text}");
    assert!(text.matches("serverCron").count() < 10, "idle turns are shown: {text}");
}

#[test]
fn a_frozen_server_answers_once_it_is_thawed() {
    story(
        "server one two\nfreeze two\na: connect two\na: command PING\nwait 1s\n\
         a: expect nothing\nthaw two\na: expect +PONG",
    );
}

#[test]
fn show_log_leaves_the_log_and_the_steps() {
    let text = story("a: connect\nshow log\nbegin\nwait 1s\na: command SHUTDOWN");
    let expected =
        "» the clock reaches 1000 ms\n» a sends the command SHUTDOWN\n  log: User requested";
    assert!(text.starts_with(expected) && !text.contains("(a)"), "{text}");
}

#[test]
fn a_step_that_does_not_suit_the_servers_state_names_it() {
    for (script, expected) in [
        ("start", "test:1: the server is running"),
        ("truncate dump.rdb 1", "test:1: the server is running"),
        ("kill\nkill", "test:2: the server has exited"),
        ("kill\ntruncate dump.rdb 1", "test:2: there is no file dump.rdb"),
        ("server one two\nthaw two", "test:2: two is not frozen"),
        ("server one two\nfreeze two\nsignal two TERM", "test:3: two is frozen"),
        ("server one two\nkill two\na: connect two", "test:3: two has exited"),
    ] {
        let error = failure(script);
        assert!(error.starts_with(expected), "{script}: {error}");
    }
}

/// What a program's callbacks were given, after it has connected and these steps have followed.
fn heard(steps: &str) -> Vec<String> {
    let text = story(&format!("server one\nprogram app\napp: connect\nshow log\nbegin\n{steps}"));
    text.lines().filter_map(|line| line.strip_prefix("  log: ")).map(String::from).collect()
}

#[test]
fn a_cut_loses_what_is_on_its_way_and_refuses_links_until_it_is_mended() {
    let steps = "carry app one 0\napp: command INCR n\ncut app one\napp: connect\n\
                 mend one app\napp: connect\napp: command INCR n";
    let expected = [
        "INCR n: no reply",
        "disconnected: Server closed the connection",
        "refused: Network is unreachable",
        "connected",
        "INCR n: :1",
    ];
    assert_eq!(heard(steps), expected);
}

#[test]
fn a_link_carries_exactly_as_many_bytes_as_it_is_allowed() {
    let all_but_one = "carry one app 6\napp: command PING\nwait 1s\n";
    assert_eq!(heard(all_but_one), [""; 0]);
    assert_eq!(heard(&format!("{all_but_one}carry one app 1")), ["PING: +PONG"]);
}

#[test]
fn a_command_that_is_freed_unsent_gets_its_callback_and_never_runs() {
    let steps = "together\napp: command SET k v\napp: free\nend\napp: free\napp: command PING\n\
                 a: connect\na: command DBSIZE\na: expect :0";
    let expected = ["SET k v: no reply", "disconnected", "refused: The connection is closed"];
    assert_eq!(heard(steps), expected);
}

#[test]
fn a_program_outlives_its_server_and_can_be_killed_itself() {
    let steps = "kill one\napp: connect\nstart one\nkill app\nstart app\napp: connect";
    assert_eq!(heard(steps)[1..], ["refused: Connection refused", "connected"]);
    let error = failure("server one\nprogram app\nkill app\napp: connect");
    assert!(error.starts_with("test:4: app has exited"), "{error}");
}
