//! The blocking client, against a mock server.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixListener;
use std::thread;
use std::time::{Duration, Instant};

use hiredis::*;

const PING: &[u8] = b"*1\r\n$4\r\nPING\r\n";
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
const BRIEF: Duration = Duration::from_millis(20);
/// More than a connection's buffers hold.
const LARGE: usize = 32 << 20;

/// A client, and the server's end of its connection.
fn connected() -> (Context, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut client = redisConnect("127.0.0.1", listener.local_addr().unwrap().port()).unwrap();
    redisSetTimeout(&mut client, Some(PATIENCE)).unwrap();
    let (server, _address) = listener.accept().unwrap();
    server.set_read_timeout(Some(PATIENCE)).unwrap();
    (client, server)
}

/// Has a thread wait for exactly `request`, send `response` and close.
fn answer(
    mut server: impl Read + Write + Send + 'static,
    request: impl Into<Vec<u8>>,
    response: impl Into<Vec<u8>>,
) -> thread::JoinHandle<()> {
    let (request, response) = (request.into(), response.into());
    thread::spawn(move || {
        let mut received = vec![0; request.len()];
        server.read_exact(&mut received).unwrap();
        assert!(received == request, "the server got other bytes");
        server.write_all(&response).unwrap();
    })
}

fn pong() -> Reply {
    Reply::Status("PONG".into())
}

#[test]
fn a_command_gets_its_reply() {
    let (mut client, server) = connected();
    let server = answer(server, PING, "+PONG\r\n");
    assert_eq!(redisCommandArgv(&mut client, &["PING"]).unwrap(), pong());
    server.join().unwrap();
}

#[test]
fn a_unix_socket_serves_as_well() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let missing = redisConnectUnix(&path).unwrap_err();
    assert_eq!(missing.to_string(), "connect: No such file or directory");

    let listener = UnixListener::bind(&path).unwrap();
    let mut client = redisConnectUnix(&path).unwrap();
    let server = answer(listener.accept().unwrap().0, PING, "+PONG\r\n");
    assert_eq!(redisCommandArgv(&mut client, &["PING"]).unwrap(), pong());
    server.join().unwrap();
}

#[test]
fn a_host_may_be_a_name() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut client = redisConnect("localhost", listener.local_addr().unwrap().port()).unwrap();
    let server = answer(listener.accept().unwrap().0, PING, "+PONG\r\n");
    assert_eq!(redisCommandArgv(&mut client, &["PING"]).unwrap(), pong());
    server.join().unwrap();
}

#[test]
fn a_port_without_a_listener_refuses() {
    // The connection outlives its listener, and keeps the port from going to anyone else.
    let (_client, server) = connected();
    let error = redisConnect("127.0.0.1", server.local_addr().unwrap().port()).unwrap_err();
    assert!(matches!(&error, Error::Io(cause) if cause.kind() == ErrorKind::ConnectionRefused));
    assert!(error.to_string().ends_with("Connection refused"), "{error}");
}

#[test]
fn a_pipeline_is_sent_whole_and_answered_in_order() {
    let (mut client, server) = connected();
    let server = answer(server, [PING, b"NOPE\r\n"].concat(), "+PONG\r\n>0\r\n-ERR no\r\n");
    redisAppendCommandArgv(&mut client, &["PING"]);
    redisAppendFormattedCommand(&mut client, b"NOPE\r\n");
    for expected in [pong(), Reply::Push(vec![]), Reply::Error("ERR no".into())] {
        assert_eq!(redisGetReply(&mut client).unwrap(), expected);
    }
    server.join().unwrap();
}

#[test]
fn writing_and_reading_can_be_done_by_hand() {
    let (mut client, server) = connected();
    let server = answer(server, PING, "+PONG\r\n");
    redisAppendCommandArgv(&mut client, &["PING"]);
    assert!(redisBufferWrite(&mut client).unwrap());
    server.join().unwrap();
    redisBufferRead(&mut client).unwrap();
    assert!(matches!(redisBufferRead(&mut client), Err(Error::Eof)));
    assert_eq!(redisGetReply(&mut client).unwrap(), pong());
}

#[test]
fn a_close_in_the_middle_of_a_reply_is_end_of_file() {
    let (mut client, server) = connected();
    let server = answer(server, PING, "$4\r\nPO");
    let error = redisCommandArgv(&mut client, &["PING"]).unwrap_err();
    assert!(matches!(error, Error::Eof));
    assert_eq!(error.to_string(), "Server closed the connection");
    server.join().unwrap();
}

#[test]
fn another_protocol_is_an_error_for_good() {
    let (mut client, server) = connected();
    let server = answer(server, PING, "HTTP/1.1 400 Bad Request\r\n");
    assert!(matches!(redisCommandArgv(&mut client, &["PING"]), Err(Error::Protocol(_))));
    assert!(matches!(redisCommandArgv(&mut client, &["PING"]), Err(Error::Protocol(_))));
    server.join().unwrap();
}

#[test]
fn a_reply_that_timed_out_can_still_be_had() {
    let (mut client, mut server) = connected();
    server.write_all(b"+PO").unwrap();
    redisSetTimeout(&mut client, Some(BRIEF)).unwrap();
    let started = Instant::now();
    assert!(matches!(redisGetReply(&mut client), Err(Error::Timeout)));
    // The kernel counts this timeout in ticks of up to 10 ms.
    assert!(started.elapsed() >= BRIEF / 2);

    redisSetTimeout(&mut client, None).unwrap();
    server.write_all(b"NG\r\n").unwrap();
    assert_eq!(redisGetReply(&mut client).unwrap(), pong());
}

#[test]
fn a_large_command_that_timed_out_goes_on_where_it_stopped() {
    let value = b"0123456789abcdefg".repeat(LARGE / 17);
    let argv = [b"ECHO", &value[..]];
    let (mut client, server) = connected();
    redisSetTimeout(&mut client, Some(BRIEF)).unwrap();
    assert!(matches!(redisCommandArgv(&mut client, &argv), Err(Error::Timeout)));

    let response = [format!("${}\r\n", value.len()).as_bytes(), &value, b"\r\n"].concat();
    let server = answer(server, redisFormatCommandArgv(&argv), response);
    redisSetTimeout(&mut client, Some(PATIENCE)).unwrap();
    assert!(redisGetReply(&mut client).unwrap() == Reply::Bulk(value));
    server.join().unwrap();
}
