use super::*;

fn actions(text: &str) -> Vec<Action> {
    let scenario = Scenario::parse("test", text.as_bytes()).unwrap();
    scenario.steps.into_iter().map(|step| step.action).collect()
}

fn error(text: &str) -> String {
    Scenario::parse("test", text.as_bytes()).err().expect(text).to_string()
}

#[test]
fn words_are_unquoted_repeated_and_cut_at_a_comment() {
    let sent = |line: &str| match actions(&format!("a: connect\na: {line}")).pop() {
        Some(Action::Client(0, ClientAction::Send(bytes))) => String::from_utf8(bytes).unwrap(),
        other => panic!("{other:?}"),
    };
    assert_eq!(sent(r##"send a#b "#\"\x41\r\n" "xy"*3 ""*9 # comment"##), "a#b#\"A\r\nxyxyxy");
    let command = ClientAction::Command(vec![b"GET".to_vec(), Vec::new()]);
    assert_eq!(actions("a: connect\na: command GET \"\" # comment")[1], Action::Client(0, command));
}

#[test]
fn a_mistake_shows_its_line_and_a_hint() {
    let expected = "test:2: unknown word `sned`\n  | a: sned \\x1b\n  hint: did you mean `send`?";
    assert_eq!(error("a: connect\r\n  a: sned \x1b"), expected);
}

#[test]
fn each_kind_of_mistake_has_its_own_hint() {
    let cases = [
        ("alice connect", ":1:", "write `alice: connect`"),
        ("alice:connect", ":1:", "write `alice: connect`"),
        ("alice：connect", ":1:", "write `alice: connect`"),
        ("alice： command SET k \"a b\"", ":1:", "write `alice: command SET k \"a b\"`"),
        ("a: connect\na: PING", ":2:", "write `command PING` after the colon"),
        ("alice: connect\nalcie: close", ":2:", "did you mean `alice`?"),
        ("bob: close", ":1:", "put `bob: connect` above"),
        ("a: connect\na: connect", ":2:", "use a new name"),
        ("a: connect\na: shutdown\na: send x", ":3:", "under a new name"),
        ("a: connect\na: send PING\\r\\n", ":2:", "between double quotes"),
        ("a: connect\na: send “PING”", ":2:", "plain double quotes"),
        ("a: connect\na: send \"PING", ":2:", "for a quote inside"),
        ("a: connect\na: send \"x\"*99999999999", ":2:", "may hold"),
        ("a: connect\na: stall", ":2:", "write `stall ROOM`"),
        ("a:", ":1:", "here can stand: connect"),
        ("wait 5", ":1:", "100ms, 2s"),
        ("wait\u{a0}5ms", ":1:", "`wait\\u{a0}5ms`"),
        ("a: connect\na: command GET\u{a0}k", ":2:", "a plain space"),
        ("wait 1ms\nconfig hz 5", ":2:", "move it above"),
        ("config hzz 5", ":1:", "Did you mean 'hz'?"),
        ("config logfile x", ":1:", "reaches outside"),
        ("server a\nserver a", ":2:", "another name"),
        ("server log", ":1:", "such as master"),
        ("server a b c d e f g h i", ":1:", "may have 8"),
        ("server one two\nkill", ":2:", "write `kill [SERVER]`"),
        ("server one two\ncut one tow", ":2:", "did you mean `two`?"),
        ("server one\none: connect", ":2:", "such as alice"),
        ("a: connect elsewhere", ":1:", "put `server elsewhere` above"),
        ("program app", ":1:", "`server redis` above it"),
        ("server one\nprogram app\na: connect app", ":3:", "name a server"),
        ("server one\nprogram app\nsignal app TERM", ":3:", "name a server"),
        ("server one\nprogram app\napp: stall 1", ":3:", "connect, command, disconnect, free"),
        ("truncate ../dump.rdb 1", ":1:", "from the server's folder"),
        ("truncate /dump.rdb 1", ":1:", "from the server's folder"),
        ("together\n\n", ":1:", "add one after"),
        ("timer a after 1ms deletes b\n\n", ":1:", "declare it"),
        ("timer a after 1ms nests every 1ms", ":1:", "[deletes NAME] [nests]`"),
    ];
    for (text, line, hint) in cases {
        let error = error(text);
        assert!(error.contains(line) && error.contains(hint), "{text:?} gave {error}");
    }
}

#[test]
fn every_built_in_scenario_parses_and_has_a_title() {
    for name in Scenario::built_in_names() {
        assert_ne!(Scenario::find(Path::new(name)).unwrap().title(), "", "{name}");
    }
}
