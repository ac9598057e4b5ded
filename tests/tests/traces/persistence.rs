//! Moments in loading and rewriting that a test can't catch in a real process.

use crate::play_text;

const LOADING: &str = r#""-LOADING Redis is loading the dataset in memory\r\n""#;

#[track_caller]
fn passes(script: &str) {
    let run = play_text(script);
    assert_eq!(run.outcome, Ok(()), "{}", run.text(Default::default()));
}

#[test]
fn a_shutdown_during_a_load_does_not_save_half_of_the_data() {
    for ending in ["signal TERM", "b: command SHUTDOWN SAVE"] {
        passes(&format!(
            r#"
            config save 3600 1
            config rdbcompression no
            config loading-process-events-interval-bytes 1024
            a: connect
            a: command MSET a "x"*1100 b "x"*1100 c "x"*1100 d "x"*1100 e "x"*1100
            a: command SAVE
            kill
            start
            b: connect
            b: command DBSIZE
            b: expect {LOADING}
            {ending}
            wait 1ms
            b: expect closed
            start
            wait 1ms
            c: connect
            c: command DBSIZE
            c: expect ":5\r\n"
            "#
        ));
    }
}

#[test]
fn clients_are_answered_while_commands_are_replayed() {
    passes(&format!(
        r#"
        config appendonly yes
        a: connect
        a: send "INCR n\r\n"*1100
        kill
        start
        together
          b: connect
          b: command INCR n
        end
        b: expect {LOADING}
        wait 1ms
        b: command INCR n
        b: expect ":1101\r\n"
        "#
    ));
}

/// The base would hold the change, and so would the new increment.
#[test]
fn no_rewrite_starts_while_the_buffer_cannot_be_written() {
    passes(
        r#"
        config appendonly yes
        a: connect
        disk full
        a: command INCR n
        a: command BGREWRITEAOF
        a: expect ":1\r\n-ERR Can't execute an AOF background rewriting."
        disk ok
        wait 200ms
        kill
        start
        b: connect
        b: command INCR n
        b: expect ":2\r\n"
        "#,
    );
}

#[test]
fn a_first_base_that_fails_is_tried_again_and_holds_off_a_shutdown() {
    passes(
        r#"
        a: connect
        a: command INCR n
        disk full
        a: command CONFIG SET appendonly yes
        wait 1ms
        a: command SHUTDOWN
        a: command INCR n
        a: expect ":1\r\n+OK\r\n-ERR Errors trying to SHUTDOWN. Check logs.\r\n:2\r\n"
        disk ok
        wait 200ms
        a: command SHUTDOWN
        a: expect closed
        "#,
    );
}
