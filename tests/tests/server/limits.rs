//! Too many clients, too much input, and output that is read slowly or never.

use hiredis::redisFormatCommandArgv;
use tests::{Client, Raw, Server, assert_contains, wait_until};

use crate::{POLLERS, aewalk, field, refusal, start};

const MB: usize = 1024 * 1024;

/// A client whose socket soon fills up.
fn slow_reader(server: &Server) -> Raw {
    let mut raw = Raw::connect_with(server.port(), |socket| {
        socket.set_recv_buffer_size(64 * 1024).unwrap();
    });
    raw.send("CLIENT SETNAME slow\r\n");
    raw.expect("+OK\r\n");
    raw
}

fn line_of_slow_reader(observer: &mut Client) -> Option<String> {
    let list = observer.text("CLIENT LIST");
    list.lines().find(|line| field(line, "name") == "slow").map(str::to_string)
}

#[test]
fn a_slow_reader_gets_every_byte_and_holds_nobody_up() {
    // A period that is prime shows a block that is lost, repeated or out of place.
    let value: Vec<u8> = (0..=250).collect::<Vec<u8>>().repeat(24 * MB / 251);
    let reply = [format!("${}\r\n", value.len()).as_bytes(), &value, b"\r\n+PONG\r\n"].concat();

    for poller in POLLERS {
        let server = start(&format!("--poller {poller}"));
        let (mut slow, mut observer) = (slow_reader(&server), server.client());
        slow.send(redisFormatCommandArgv(&[&b"SET"[..], b"big", &value]));
        slow.expect("+OK\r\n");
        slow.send("GET big\r\nPING\r\n");

        let mut events =
            || field(&line_of_slow_reader(&mut observer).unwrap(), "events").to_owned();
        wait_until("the write handler", || events() == "rw");
        assert!(slow.receive(reply.len()) == reply, "the reply differs on {poller}");
        assert_eq!(events(), "r");
    }
}

#[test]
fn the_hard_output_limit_closes_at_once() {
    let server = start("--client-output-buffer-limit normal 1mb 0 0");
    let mut client = server.client();
    assert_eq!(client.run("SETRANGE big 2000000 x"), "2000001");
    client.send("GET big");
    client.expect_close();
    server.wait_for_log("scheduled to be closed ASAP for overcoming of output buffer limits");
}

#[test]
fn the_soft_output_limit_closes_a_client_that_stays_over_it() {
    let server = start("--client-output-buffer-limit normal 0 1mb 1");
    let (mut slow, mut observer) = (slow_reader(&server), server.client());
    assert_eq!(observer.run("SETRANGE big 24000000 x"), "24000001");
    slow.send("GET big\r\n");
    server.wait_for_log("closed for overcoming of output buffer limits");
    assert_eq!(line_of_slow_reader(&mut observer), None);
}

#[test]
fn a_reader_that_vanishes_in_mid_reply_is_freed() {
    let server = start("");
    let (mut slow, mut observer) = (slow_reader(&server), server.client());
    assert_eq!(observer.run("SETRANGE big 24000000 x"), "24000001");
    slow.send("GET big\r\n");
    slow.expect("$24000001\r\n");
    drop(slow);
    wait_until("the client to be freed", || line_of_slow_reader(&mut observer).is_none());
}

#[test]
fn the_query_buffer_limit_closes_without_a_reply() {
    let server = start("--client-query-buffer-limit 1mb");
    let mut raw = server.raw();
    raw.send(redisFormatCommandArgv(&[&b"ECHO"[..], &vec![b'x'; 2 * MB]]));
    raw.expect_last("");
    server.wait_for_log("Closing client that reached max query buffer length");
}

#[test]
fn an_idle_client_is_closed() {
    let server = start("--timeout 1 --loglevel verbose");
    server.raw().expect_last("");
    server.wait_for_log("Closing idle client");
}

#[test]
fn a_low_open_file_limit_lowers_maxclients() {
    let server = aewalk().open_files(34).start();
    assert_contains(&server.log(), "maxclients has been reduced to 2 ");
    let [mut first, mut second] = [(); 2].map(|()| server.client());
    assert_eq!(second.run("PING"), "+PONG");
    server.raw().expect_last("-ERR max number of clients reached\r\n");
    assert_eq!(first.info("rejected_connections"), "1");
    assert_contains(&first.run("CONFIG SET maxclients 3"), "try with 2");

    second.ok("QUIT");
    second.expect_close();
    assert_eq!(server.client().run("PING"), "+PONG");
}

#[test]
fn a_limit_that_leaves_no_room_for_a_client_stops_the_start() {
    assert_contains(&refusal(aewalk().open_files(32)), "'ulimit -n' of 32 is not enough");
}

#[test]
fn select_lowers_maxclients_and_keeps_it_low() {
    let server = aewalk().open_files(1024).arguments("--poller select").start();
    assert_contains(&server.log(), "maxclients has been reduced to 896");
    let mut client = server.client();
    assert_contains(&client.run("CONFIG SET maxclients 897"), "event loop API");
    assert_eq!(client.info("maxclients"), "896");
}
