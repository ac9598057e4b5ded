//! What a monitor is shown.

use tests::{Launch, Program, test_both};

use crate::fits;

test_both! { a_monitor_sees_commands_in_order_without_passwords }

fn a_monitor_sees_commands_in_order_without_passwords(program: Program) {
    let server = Launch::new(program).start();
    let (mut monitor, mut other) = (server.client(), server.client());
    monitor.ok("MONITOR");
    other.pipeline([
        r#"SET "a'\"\\" "\r\n\t\a\b\x00\xff""#,
        "CONFIG GET hz",
        "NOSUCH",
        "HELLO 2 AUTH default secret SETNAME me",
        "MULTI",
        "SELECT 1",
        "EXEC",
        r#"EVAL "redis.call('PING')" 0"#,
    ]);
    for expected in [
        r#"+….… [0 127.0.0.1:…] "SET" "a'\"\\" "\r\n\t\a\b\x00\xff""#,
        r#"…] "HELLO" "2" "AUTH" "(redacted)" "(redacted)" "SETNAME" "me""#,
        r#"…] "MULTI""#,
        r#"… [1 …] "SELECT" "1""#,
        r#"…] "EXEC""#,
        r#"…] "EVAL" "redis.call('PING')" "0""#,
        r#"… [1 lua] "PING""#,
    ] {
        let line = monitor.receive();
        assert!(fits(&line, expected), "{line} is not {expected}");
    }
    assert_eq!(monitor.run("GET k"), "-ERR Replica can't interact with the keyspace");
    assert_eq!(monitor.run("RESET"), "+RESET");
    other.run("PING");
    assert_eq!(monitor.run("GET k"), "nil");
}
