//! What the runner does with a scenario that goes wrong, or too far.

use trace::Style;

use crate::{built_in, play, play_text};

fn failure(script: &str) -> String {
    play_text(script).outcome.expect_err(script).to_string()
}

#[test]
fn an_unmet_expectation_gives_its_line_and_what_came_instead() {
    let run = play_text("a: connect\na: command PING\na: expect \"+PING\"\na: close");
    assert!(run.text(Style::default()).ends_with("» a receives \"+PONG\\r\\n\"\n"));
    let expected = "test:3: a has received \"+PONG\\r\\n\", and the connection is open\n  \
                    | a: expect \"+PING\"";
    assert_eq!(run.outcome.unwrap_err().to_string(), expected);

    assert!(failure("a: connect\na: expect closed").contains("received nothing"));
    assert!(failure("a: connect\na: command QUIT\na: expect nothing").contains("is closed"));
}

#[test]
fn a_step_that_needs_the_server_fails_after_its_exit() {
    let error = failure("a: connect\na: command SHUTDOWN\na: expect closed\nb: connect");
    assert!(error.starts_with("test:4: the server has exited"), "{error}");
}

#[test]
#[ignore = "takes long"]
fn a_run_that_would_never_end_is_cut_off() {
    assert!(failure("wait 4000000000s").contains("too long"));
}

#[test]
fn a_timer_that_never_rests_is_a_spin() {
    let error = failure("timer restless after 0ms every 0ms");
    assert!(error.contains("the loop spins: for 1000 iterations the timer tick ran"), "{error}");
}

#[test]
fn going_round_on_purpose_is_no_spin() {
    let ping = "a: command PING\na: expect \"+PONG\\r\\n\"";
    let faults = |call: &str| format!("a: fail {call} EAGAIN\n").repeat(20);
    for script in [
        "timer slices after 0ms every 0ms times 1500".to_string(),
        format!("a: connect\n{}{ping}", faults("read")),
        format!("a: connect\n{}{ping}", faults("write")),
    ] {
        assert_eq!(play_text(&script).outcome, Ok(()), "{script}");
    }
}

#[test]
fn a_scenario_cannot_reach_the_process_or_its_files() {
    let commands = [
        "DEBUG SEGFAULT",
        "DEBUG PANIC",
        "CONFIG SET dir .",
        "CONFIG SET port 0",
        "CONFIG SET watchdog-period 1",
    ];
    for command in commands {
        let run = play_text(&format!(
            "config enable-debug-command yes\nconfig enable-protected-configs yes\n\
             a: connect\na: command {command}\na: expect -ERR"
        ));
        assert_eq!(run.outcome, Ok(()), "{command}");
    }
}

#[test]
fn a_clients_bytes_stay_text_in_the_trace() {
    let run =
        play_text("config loglevel verbose\na: connect\na: send \"\\x1b[2J\\x9b\\n*\\x1b\\r\\n\"");
    let text = run.text(Style::default());
    assert!(text.contains("log: Protocol error"), "{text}");
    assert!(text.chars().all(|it| it == '\n' || !it.is_control()), "{text:?}");
}

#[test]
fn the_reused_descriptor_really_is_the_same() {
    let run = play(&built_in("descriptor-reuse"), None);
    let fd_of = |number: u64| {
        run.events.iter().find_map(|event| match event.kind {
            trace::Kind::Change(trace::Change::ClientCreated { client, fd })
                if client == number =>
            {
                Some(fd)
            }
            _ => None,
        })
    };
    assert_eq!(fd_of(2).unwrap(), fd_of(3).unwrap());
}

#[test]
fn an_expect_that_left_its_line_end_behind_is_pointed_at() {
    let run =
        play_text("a: connect\na: command PING\na: expect +PONG\na: command PING\na: expect +PONG");
    let error = run.outcome.unwrap_err().to_string();
    assert!(
        error.contains(":5:") && error.contains("left over from an earlier `expect`"),
        "{error}"
    );
}
