//! `CLIENT REPLY`.

use tests::{Launch, Program, test_both, wait_until};

test_both! {
    off_and_skip_drop_replies_of_every_kind
    skip_covers_a_command_that_blocks_or_is_postponed
    pushes_still_arrive
}

fn off_and_skip_drop_replies_of_every_kind(program: Program) {
    let server = Launch::new(program).start();
    let mut raw = server.raw();
    raw.send("CLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n");
    raw.send("CLIENT REPLY OFF\r\nKEYS *\r\nNOSUCH\r\nCLIENT REPLY SKIP\r\nCLIENT REPLY ON\r\nINCR n\r\n");
    raw.send("CLIENT REPLY SKIP\r\nCLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n");
    raw.send("CLIENT REPLY SKIP\r\nRESET\r\nCLIENT REPLY OFF\r\nRESET\r\nQUIT\r\n");
    raw.expect_last(":2\r\n+OK\r\n:3\r\n:5\r\n+RESET\r\n+OK\r\n");
}

fn skip_covers_a_command_that_blocks_or_is_postponed(program: Program) {
    let server = Launch::new(program).start();
    let (mut admin, mut client) = (server.client(), server.client());
    for (before, command, release) in [
        ("PING", "BLPOP l 0", "RPUSH l x"),
        ("CLIENT PAUSE 100000 WRITE", "INCR n", "CLIENT UNPAUSE"),
    ] {
        admin.run(before);
        ["CLIENT REPLY SKIP", command, "PING"].into_iter().for_each(|it| client.send(it));
        wait_until("the client to block", || admin.info("blocked_clients") == "1");
        admin.run(release);
        assert_eq!(client.receive(), "+PONG");
    }
}

fn pushes_still_arrive(program: Program) {
    let server = Launch::new(program).start();
    let (mut publisher, mut client) = (server.client(), server.client());
    client.send("CLIENT REPLY OFF");
    assert_eq!(client.run("SUBSCRIBE c"), r#"["subscribe" "c" 1]"#);
    client.send("PING");
    publisher.run("PUBLISH c m");
    assert_eq!(client.receive(), r#"["message" "c" "m"]"#);
}
