//! Streams of bytes, damaged and cut at random. The replies and the close must be the same.

use fastrand::Rng;
use hiredis::redisFormatCommandArgv;
use tests::{Client, Server, words};

use super::generate::request;
use super::peer::Peer;
use super::{assert_alike, both, excerpt, seeds};

/// The least that a server reads from a client per iteration, if there is that much.
const READ_SIZE: usize = 16 * 1024;

/// Streams that each try one corner of the parsers.
const CORNERS: &[&[u8]] = &[
    b"\r\n\n \t\r\n\x0b\x0c\nPING\n",
    b"ECHO a\rb\r\nECHO \"\\x4g\\x41\\q\"\r\nECHO 'a\\'b\\n'\r\nECHO a\"b c\"\r\nECHO a\x0bb\r\n",
    b"ECHO \"a\"\x0b\r\nECHO \"a\\\r\n",
    b"ECHO a\0b\r\nPING\r\n",
    b"*1\0\r\nPING\r\n",
    b"*1\rX$4\rXPINGXXPING\r\n",
    b"*1\n$4\nPING\n",
    b"*\r\n",
    b"*-0\r\n",
    b"*+1\r\n",
    b"*01\r\n",
    b"*-9223372036854775808\r\nPING\r\n",
    b"*-9223372036854775809\r\n",
    b"*11\r\n$4\r\nPING\r\n",
    b"*1\r\n$\r\n",
    b"*1\r\n$0\r\n\r\n",
    b"*1\r\n$16385\r\n",
    b"*1\r\n$536870913\r\n",
    b"*1\r\n\xff\r\n",
    b"*1\r\n\n\r\n",
    b"*1\r\n*1\r\n",
    b"$4\r\nPING\r\n",
    b"PING\r\nQUIT\r\nPING\r\n",
    b"GET / HTTP/1.1\r\n",
    b"hOsT: x\r\nPING\r\n",
    b"\"post\\x00x\"\r\nPING\r\n",
    b"CLIENT KILL TYPE pubsub SKIPME no\r\nRESET\r\nPING\r\n",
];

/// A server, and a connection that is not under test.
struct Subject<'a> {
    server: &'a Server,
    control: Client,
}

impl<'a> Subject<'a> {
    fn new(server: &'a Server) -> Self {
        Subject { server, control: server.client() }
    }

    /// Lets the loop turn until it has read and answered so many bytes.
    fn settle(&mut self, bytes: usize) {
        for _ in 0..2 + bytes / READ_SIZE {
            self.control.run("PING");
        }
    }

    /// What comes back on a new connection, and whether the server closed that.
    fn play(&mut self, setup: &str, pieces: &[&[u8]]) -> (Vec<u8>, bool) {
        self.control.ok("FLUSHALL");
        let mut peer = Peer(self.server.raw());
        peer.ask(&words(setup));
        for piece in pieces {
            peer.0.send(piece);
            self.settle(piece.len());
        }
        self.settle(pieces.concat().len());
        let closed = self.control.info("connected_clients") == "1";
        peer.0.half_close();
        (peer.0.receive_all(), closed)
    }
}

#[track_caller]
fn assert_same(subjects: &mut [Subject; 2], setup: &str, pieces: &[&[u8]]) {
    let shown: Vec<String> = pieces.iter().map(|piece| excerpt(piece)).collect();
    assert_alike(&format!("{setup}, then {shown:?}"), || {
        let [ours, theirs] = subjects.each_mut().map(|subject| subject.play(setup, pieces));
        let describe =
            |(bytes, closed): &(Vec<u8>, _)| format!("{} closed={closed}", excerpt(bytes));
        match ours == theirs {
            true => Ok(()),
            false => Err(format!("\naewalk: {}\n redis: {}", describe(&ours), describe(&theirs))),
        }
    });
}

#[test]
#[ignore = "needs redis-server"]
fn corners_of_the_parsers_are_alike_whole_and_byte_by_byte() {
    let servers = both("");
    let mut subjects = servers.each_ref().map(Subject::new);
    for password in ["''", "secret"] {
        for subject in &mut subjects {
            subject.control.ok(&format!("CONFIG SET requirepass {password}"));
        }
        for stream in CORNERS {
            assert_same(&mut subjects, "PING", &[stream]);
            assert_same(&mut subjects, "PING", &stream.chunks(1).collect::<Vec<_>>());
        }
    }
}

fn random_stream(random: &mut Rng) -> Vec<u8> {
    let mut stream = Vec::new();
    for _ in 0..random.usize(1..8) {
        let argv = request("plain", random);
        if random.u8(..3) > 0 {
            stream.extend(redisFormatCommandArgv(&argv));
            continue;
        }
        for argument in argv {
            stream.extend(format!("\"{}\" ", trace::escape_bytes(&argument)).bytes());
        }
        stream.extend(if random.bool() { &b"\r\n"[..] } else { b"\n" });
    }
    for _ in 0..random.usize(..3) {
        // Mostly near the start, or a long value would take all the damage.
        let index = random.usize(..stream.len().min(200));
        let byte = *random.choice(b"*$\r\n\0 \"'\\-019\xff").unwrap();
        match random.u8(..3) {
            0 => stream[index] = byte,
            1 => stream.insert(index, byte),
            _ => drop(stream.remove(index)),
        }
    }
    stream
}

fn cut<'a>(mut stream: &'a [u8], random: &mut Rng) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    for _ in 0..random.usize(..5) {
        let (piece, rest) = stream.split_at(random.usize(..=stream.len()));
        pieces.push(piece);
        stream = rest;
    }
    pieces.push(stream);
    pieces
}

#[test]
#[ignore = "needs redis-server"]
fn random_streams_get_the_same_bytes_and_the_same_close() {
    let servers = both("");
    let mut subjects = servers.each_ref().map(Subject::new);
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        for setup in ["HELLO 2", "HELLO 3"].repeat(10) {
            let stream = random_stream(&mut random);
            assert_same(&mut subjects, setup, &cut(&stream, &mut random));
        }
    }
}
