//! The asynchronous client, against a mock server. One thread plays both.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use ae::*;
use hiredis::*;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
/// With this as its data, a callback frees its connection.
const FREE: usize = 99;

struct World {
    el: EventLoop<World>,
    contexts: AsyncContexts<World>,
    /// What the callbacks were told, in order.
    told: Vec<String>,
}

impl LoopOwner for World {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

impl AsyncOwner for World {
    fn contexts(&mut self) -> &mut AsyncContexts<Self> {
        &mut self.contexts
    }
}

fn shown(reply: &Reply) -> String {
    match reply {
        Reply::Array(items) | Reply::Push(items) => {
            format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(" "))
        }
        Reply::Integer(number) => number.to_string(),
        _ => trace::printable(reply.text().unwrap_or(b"nil")),
    }
}

fn on_reply(world: &mut World, id: AsyncId, reply: Option<&Reply>, data: ClientData) {
    world.told.push(format!("{} {}", data.0, reply.map_or("none".to_string(), shown)));
    if data.0 == FREE {
        redisAsyncFree(world, id);
    }
}

fn on_connect(world: &mut World, _id: AsyncId, status: Result<(), &Error>, _data: ClientData) {
    world.told.push(status.map_or_else(|error| format!("failed: {error}"), |()| "up".into()));
}

fn on_disconnect(world: &mut World, _id: AsyncId, status: Result<(), &Error>, _data: ClientData) {
    world.told.push(status.map_or_else(|error| format!("lost: {error}"), |()| "closed".into()));
}

impl World {
    fn new(limits: Limits) -> Self {
        let el = aeCreateEventLoop(ae_select::aeApiCreate(), Clock::system(), 1024).unwrap();
        World { el, contexts: AsyncContexts::new(limits), told: Vec::new() }
    }

    fn connect(&mut self, port: u16) -> Result<AsyncId, Error> {
        let id = redisAsyncConnect(self, "127.0.0.1", port, ClientData::NONE)?;
        redisAsyncSetConnectCallback(self, id, on_connect);
        redisAsyncSetDisconnectCallback(self, id, on_disconnect);
        Ok(id)
    }

    fn send(&mut self, id: AsyncId, data: usize, command: &str) -> Result<(), Error> {
        let argv: Vec<&str> = command.split_whitespace().collect();
        redisAsyncCommandArgv(self, id, Some(on_reply), ClientData(data), &argv)
    }

    fn run_until(&mut self, mut done: impl FnMut(&mut World) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        while !done(self) {
            assert!(Instant::now() < deadline, "gave up after {:?}", self.told);
            aeProcessEvents(self, AE_FILE_EVENTS | AE_DONT_WAIT);
        }
    }

    #[track_caller]
    fn expect(&mut self, expected: &[&str]) {
        self.run_until(|world| world.told.len() >= expected.len());
        assert_eq!(std::mem::take(&mut self.told), expected);
    }

    fn watched(&self, id: AsyncId) -> Mask {
        aeGetFileEvents(&self.el, self.contexts.socket(id).unwrap().as_raw_fd())
    }
}

/// A connection that has sent `commands`, numbered from 1, and the server's end of it.
fn after(limits: Limits, commands: &[&str]) -> (World, AsyncId, TcpStream) {
    let (mut world, listener) = (World::new(limits), TcpListener::bind("127.0.0.1:0").unwrap());
    let id = world.connect(listener.local_addr().unwrap().port()).unwrap();
    let mut wire = Vec::new();
    for (number, command) in (1..).zip(commands) {
        world.send(id, number, command).unwrap();
        wire.extend(redisFormatCommandArgv(&command.split(' ').collect::<Vec<_>>()));
    }
    let (mut server, _address) = listener.accept().unwrap();
    server.set_read_timeout(Some(PATIENCE)).unwrap();
    server.set_nodelay(true).unwrap();
    world.expect(&["up"]);
    let mut received = vec![0; wire.len()];
    server.read_exact(&mut received).unwrap();
    assert_eq!(received, wire);
    (world, id, server)
}

/// Sends an array, or with `>` a push, for each line of words.
fn send_arrays(server: &mut TcpStream, type_byte: u8, lines: &[&str]) {
    for line in lines {
        let mut wire = redisFormatCommandArgv(&line.split(' ').collect::<Vec<_>>());
        wire[0] = type_byte;
        server.write_all(&wire).unwrap();
    }
}

#[test]
fn replies_find_their_callbacks_in_order_however_they_are_cut() {
    let (mut world, id, mut server) = after(Limits::default(), &["PING", "NO", "EXEC"]);
    assert_eq!((world.watched(id), world.contexts.pending(id)), (AE_READABLE, 3));
    for byte in b"+PONG\r\n-ERR no\r\n*2\r\n*1\r\n:1\r\n$1\r\nx\r\n" {
        server.write_all(&[*byte]).unwrap();
        aeProcessEvents(&mut world, AE_FILE_EVENTS);
    }
    world.expect(&["1 PONG", "2 ERR no", "3 [[1] x]"]);
    assert!(matches!(world.send(id, 4, ""), Err(Error::NoCommand)));
}

#[test]
fn a_refused_connection_tells_everyone_who_waits() {
    // A connected socket holds the port, and nothing listens there.
    let (_world, _id, server) = after(Limits::default(), &[]);
    let mut world = World::new(Limits::default());
    match world.connect(server.peer_addr().unwrap().port()) {
        Ok(id) => {
            world.send(id, 1, "PING").unwrap();
            world.expect(&["failed: Connection refused", "1 none"]);
            assert!(matches!(world.send(id, 2, "PING"), Err(Error::Closed)));
        }
        // FreeBSD knows at once.
        Err(error) => assert_eq!(error.to_string(), "connect: Connection refused"),
    }
}

#[test]
fn the_write_event_stays_while_output_is_unsent_and_the_output_is_bounded() {
    let (mut world, id, mut server) = after(Limits { output: 1 << 20, ..Limits::default() }, &[]);
    let large = "x".repeat(32 << 20);
    redisAsyncCommandArgv(&mut world, id, None, ClientData::NONE, &[&large]).unwrap();
    aeProcessEvents(&mut world, AE_FILE_EVENTS);
    assert_eq!(world.watched(id), AE_READABLE | AE_WRITABLE);
    assert!(matches!(world.send(id, 1, "PING"), Err(Error::OutputFull)));

    server.set_nonblocking(true).unwrap();
    let (expected, mut received) = (redisFormatCommandArgv(&[&large]), Vec::new());
    world.run_until(|_| {
        assert_eq!(server.read_to_end(&mut received).unwrap_err().kind(), ErrorKind::WouldBlock);
        received.len() >= expected.len()
    });
    assert!(received == expected);
    assert_eq!(world.watched(id), AE_READABLE);
}

#[test]
fn a_disconnect_waits_for_the_replies() {
    let (mut world, id, mut server) = after(Limits::default(), &["PING"]);
    redisAsyncDisconnect(&mut world, id);
    assert!(matches!(world.send(id, 2, "PING"), Err(Error::Closed)));
    server.write_all(b"+PONG\r\n").unwrap();
    world.expect(&["1 PONG", "closed"]);
    assert_eq!(server.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_callback_may_free_its_own_connection() {
    let (mut world, id, mut server) = after(Limits::default(), &[]);
    for data in [FREE, FREE, 3] {
        world.send(id, data, "PING").unwrap();
    }
    server.write_all(b"+a\r\n+b\r\n+c\r\n").unwrap();
    world.expect(&["99 a", "99 none", "3 none", "closed"]);
    assert!(world.contexts.socket(id).is_none());
}

#[test]
fn a_server_that_misbehaves_loses_the_connection() {
    let (deep, long) = ("*1\r\n".repeat(129), format!("$9999\r\n{}", "x".repeat(2000)));
    for (sent, first, cause) in [
        ("$5\r\nab", "1 none", "Server closed the connection"),
        ("+a\r\n+b\r\n", "1 a", "Got a reply that no command asked for"),
        ("+a\r\n-ERR full\r\n", "1 a", "ERR full"),
        (&deep, "1 none", "Reply is nested more than 128 levels deep"),
        (&long, "1 none", "Reply is longer than 1000 bytes"),
    ] {
        let (mut world, _, mut server) = after(Limits { reply: 1000, output: 1000 }, &["PING"]);
        server.write_all(sent.as_bytes()).unwrap();
        drop(server);
        world.expect(&[first, &format!("lost: {cause}")]);
    }
}

#[test]
fn messages_go_by_name_and_replies_by_order() {
    let commands = ["LRANGE l", "SUBSCRIBE a b", "PSUBSCRIBE c*", "PING", "UNSUBSCRIBE"];
    let (mut world, id, mut server) = after(Limits::default(), &commands);
    let mut exchange = |data: usize, line: &str| {
        send_arrays(&mut server, b'*', &[line]);
        world.expect(&[&format!("{data} [{line}]")]);
    };
    exchange(1, "message a list");
    exchange(2, "subscribe a 1");
    exchange(2, "subscribe b 2");
    exchange(2, "message b hi");
    exchange(3, "psubscribe c* 3");
    exchange(3, "pmessage c* cd hi");
    exchange(4, "pong x");
    exchange(5, "unsubscribe b 2");
    exchange(5, "unsubscribe a 1");
    assert_eq!(world.contexts.pending(id), 0);
    drop(server);
    world.expect(&["3 none", "lost: Server closed the connection"]);
}

#[test]
fn in_resp3_only_a_push_is_a_message() {
    let (mut world, _, mut server) = after(Limits::default(), &["SUBSCRIBE a", "LRANGE l"]);
    send_arrays(&mut server, b'>', &["subscribe a 1", "invalidate k", "message a hi"]);
    send_arrays(&mut server, b'*', &["message a list"]);
    world.expect(&["1 [subscribe a 1]", "1 [message a hi]", "2 [message a list]"]);
}

#[test]
fn a_refused_subscription_is_answered_once_and_a_monitor_for_ever() {
    let (mut world, _, mut server) = after(Limits::default(), &["SUBSCRIBE a b", "MONITOR"]);
    server.write_all(b"-NOAUTH\r\n+OK\r\n+one\r\n+two\r\n").unwrap();
    world.expect(&["1 NOAUTH", "2 OK", "2 one", "2 two"]);
}
