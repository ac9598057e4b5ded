//! Requests as bytes: both formats, cut anywhere, and malformed.

use tests::wait_until;

use crate::{POLLERS, field, start};

#[test]
fn an_inline_command_ends_at_a_bare_line_feed_too() {
    let server = start("");
    let mut raw = server.raw();
    raw.send("SET x 1\n\n\r\nSET y \"a b\"\r\nMGET x y\n");
    raw.expect("+OK\r\n+OK\r\n*2\r\n$1\r\n1\r\n$3\r\na b\r\n");
}

#[test]
fn empty_and_negative_arrays_get_no_reply() {
    let server = start("");
    let mut raw = server.raw();
    raw.send("*0\r\n*-1\r\nECHO a\r\n*-42\r\n*1\r\n$4\r\nQUIT\r\n");
    raw.expect_last("$1\r\na\r\n+OK\r\n");
}

#[test]
fn a_protocol_error_is_the_last_reply_and_nothing_after_it_runs() {
    let server = start("");
    let cases = [
        ("ECHO \"never closed\r\n", "unbalanced quotes in request"),
        ("ECHO 'x'y\r\n", "unbalanced quotes in request"),
        ("*two\r\n", "invalid multibulk length"),
        ("*2147483648\r\n", "invalid multibulk length"),
        ("*1\r\n+PING\r\n", "expected '$', got '+'"),
        ("*1\r\n\r\n", "expected '$', got ' '"),
        ("*1\r\n$-1\r\n", "invalid bulk length"),
        ("*1\r\n$536870913\r\n", "invalid bulk length"),
    ];
    for (request, cause) in cases {
        let mut raw = server.raw();
        raw.send(format!("PING\r\n{request}SET after 1\r\n"));
        raw.expect_last(format!("+PONG\r\n-ERR Protocol error: {cause}\r\n"));
    }
    assert_eq!(server.client().run("EXISTS after"), "0");
}

#[test]
fn a_line_without_an_end_is_refused_past_64_kb() {
    let server = start("");
    for (before, line, what) in [
        ("", "x", "inline request"),
        ("", "*", "mbulk count string"),
        ("*1\r\n", "$", "bulk count string"),
    ] {
        let mut raw = server.raw();
        raw.send(format!("{before}{line}{}", "1".repeat(64 * 1024)));
        raw.expect_last(format!("-ERR Protocol error: too big {what}\r\n"));
    }
}

#[test]
fn a_pipeline_may_arrive_a_byte_per_read() {
    let server = start("");
    let (mut raw, mut observer) = (server.raw(), server.client());
    let requests = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$11\r\nline\r\nbreak\r\n\
                    *2\r\n$4\r\nECHO\r\n$0\r\n\r\nGET k\r\n";
    for byte in requests.bytes() {
        raw.send([byte]);
        // The loop has had a turn by the time that it answers somebody else.
        assert_eq!(observer.run("PING"), "+PONG");
    }
    raw.expect("+OK\r\n$0\r\n\r\n$11\r\nline\r\nbreak\r\n");
}

#[test]
fn the_longest_length_that_can_be_announced_harms_nobody() {
    let server = start("--proto-max-bulk-len 9223372036854775807");
    let (mut raw, mut observer) = (server.raw(), server.client());
    raw.send("CLIENT SETNAME greedy\r\n*2147483647\r\n$9223372036854775807\r\n");
    raw.expect("+OK\r\n");
    raw.send("abc");
    wait_until("the bytes to be read", || {
        let list = observer.text("CLIENT LIST");
        list.lines().any(|line| field(line, "name") == "greedy" && field(line, "qbuf") == "3")
    });
}

#[test]
fn the_handshake_of_a_newer_library_is_refused_in_part_and_goes_on() {
    let server = start("");
    let commands = ["client setinfo lib-name x", "client setname app", "client getname", "ping"];
    let refused = "-ERR unknown subcommand 'setinfo'. Try CLIENT HELP.";
    assert_eq!(server.client().pipeline(commands), [refused, "+OK", "\"app\"", "+PONG"]);
}

#[test]
fn the_body_of_an_http_request_is_never_run() {
    let server = start("");
    let mut raw = server.raw();
    raw.send("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET owned 1\r\n");
    raw.expect_last("");
    assert_eq!(server.client().run("EXISTS owned"), "0");
    server.wait_for_log("Possible SECURITY ATTACK");
}

#[test]
fn a_half_closed_client_gets_its_replies() {
    let server = start("");
    let mut raw = server.raw();
    raw.send("PING\r\n*1\r\n$4\r\nPI");
    raw.half_close();
    raw.expect_last("+PONG\r\n");
}

#[test]
fn every_poller_serves_on_both_reply_paths() {
    for poller in POLLERS {
        for path in ["direct", "handler", "handler --write-barrier yes"] {
            let server = start(&format!("--poller {poller} --reply-path {path}"));
            let mut clients = [(); 5].map(|()| server.client());
            for (index, client) in clients.iter_mut().enumerate() {
                assert_eq!(client.run("INCR n"), (index + 1).to_string());
            }
            assert!(clients[0].info("multiplexing_api").starts_with(poller));
            clients[1].ok("QUIT");
            clients[1].expect_close();
        }
    }
}
