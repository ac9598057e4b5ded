//! The exercise of parsing RESP from a stream.

use trace::{Bytes, Kind, escape_bytes};

use crate::memory;
use crate::report::{Exercise, Outcome, clear_trace, require};

/// The longest argument.
pub const MAX_BULK: usize = 512 * 1024 * 1024;
/// The most bytes that a header may have while its end hasn't arrived.
pub const MAX_HEADER: usize = 64 * 1024;

/// The arguments of one request.
pub type Request = Vec<Vec<u8>>;

/// The bytes can't be a request, whatever follows them.
#[derive(Debug, PartialEq)]
pub struct Malformed;

/// One client's parser.
pub trait Parser: Default {
    /// Advances `input` past the bytes that it has parsed. The bytes that it leaves are passed
    /// again in the next call, followed by any new ones. Returns as soon as it has one request, or
    /// returns `None` if it needs more input.
    fn parse(&mut self, input: &mut &[u8]) -> Result<Option<Request>, Malformed>;
}

/// A parser and its query buffer.
#[derive(Default)]
struct Client<P> {
    parser: P,
    buffer: Vec<u8>,
}

impl<P: Parser> Client<P> {
    fn feed(&mut self, bytes: &[u8]) -> Result<Vec<Request>, Malformed> {
        let (who, does) = ("a read".to_string(), "brings".to_string());
        trace::emit(Kind::Action { who, does, bytes: Some(Bytes::of(bytes)) });
        self.buffer.extend_from_slice(bytes);
        let (mut input, mut requests) = (&self.buffer[..], Vec::new());
        loop {
            let before = input.len();
            let Some(request) = self.parser.parse(&mut input)? else { break };
            assert!(input.len() < before, "parse returned a request, and did not move input on.");
            trace::fact!("a request", words = show(std::slice::from_ref(&request)));
            requests.push(request);
        }
        trace::fact!("left in the buffer", input = *input);
        self.buffer = input.to_vec();
        Ok(requests)
    }
}

fn show(requests: &[Request]) -> String {
    let word = |word: &Vec<u8>| format!("\"{}\"", escape_bytes(word));
    let request =
        |it: &Request| format!("[{}]", it.iter().map(word).collect::<Vec<_>>().join(", "));
    match requests {
        [] => "no request".to_string(),
        _ => requests.iter().map(request).collect::<Vec<_>>().join(" and "),
    }
}

fn gives<P: Parser>(reads: &[&[u8]], expected: &[&[&str]]) -> Outcome {
    let (mut client, mut requests) = (Client::<P>::default(), Vec::new());
    for bytes in reads {
        requests.extend(client.feed(bytes).map_err(|_| "That is valid so far, and was refused.")?);
    }
    let request = |words: &&[&str]| words.iter().map(|word| word.as_bytes().to_vec()).collect();
    let expected: Vec<Request> = expected.iter().map(request).collect();
    let cause =
        format!("That should have given {}, and gave {}.", show(&expected), show(&requests));
    require(requests == expected, cause)
}

/// A parser that can stop at any byte.
pub fn resumable_parser<P: Parser + 'static>() -> Exercise {
    const TWO: &[u8] = b"*2\r\n$4\r\nECHO\r\n$11\r\nhello world\r\n*1\r\n$4\r\nPING\r\n";
    const PARSED: &[&[&str]] = &[&["ECHO", "hello world"], &["PING"]];
    Exercise::default()
        .check(
            "a whole request",
            "A request is *COUNT, and then $LENGTH and the bytes for each argument, with \\r\\n after each part.",
            || gives::<P>(&[b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n"], &[&["GET", "k"]]),
        )
        .check(
            "two requests in one read",
            "Stop at the end of the first, and be ready to start afresh.",
            || gives::<P>(&[TWO], PARSED),
        )
        .check(
            "a value may hold any bytes, or none",
            "The end of a value is found by counting. Only a header is searched for its end.",
            || gives::<P>(&[b"*2\r\n$6\r\n\r\n*1\r\n\r\n$0\r\n\r\n"], &[&["\r\n*1\r\n", ""]]),
        )
        .check(
            "a value need not be text",
            "It may be a picture. Keep it as bytes, and never make a string of it.",
            || {
                let parsed = Client::<P>::default().feed(b"*1\r\n$3\r\n\xff\0\xc3\r\n");
                let cause = "A value that is not UTF-8 should have come out as it went in.";
                require(parsed == Ok(vec![vec![b"\xff\0\xc3".to_vec()]]), cause)
            },
        )
        .check(
            "the stream may be cut anywhere",
            "That includes the middle of a number, and between \\r and \\n. Take nothing until all of it is there.",
            || {
                for cut in 1..TWO.len() {
                    clear_trace();
                    gives::<P>(&[&TWO[..cut], &TWO[cut..]], PARSED)?;
                }
                clear_trace();
                gives::<P>(&TWO.chunks(1).collect::<Vec<_>>(), PARSED)
            },
        )
        .check(
            "the parser keeps its place",
            "Starting from the top after each read takes time in proportion to the square of a request's size.",
            || {
                let mut client = Client::<P>::default();
                let _ = client.feed(b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$5\r\nhel");
                let cause = "Finished arguments were left in the buffer, to be parsed again.";
                require(client.buffer.len() <= b"$5\r\nhel".len(), cause)
            },
        )
        .check(
            "a bad header is an error",
            "After it there is no telling where a request starts. A count is at least 1, and a length at most MAX_BULK.",
            || {
                let headers = ["$1", "*0", "*", "*x", "*-1", "*1\r\n+4", "*1\r\n$-1", "*1\r\n$4x"];
                let huge = ["*1\r\n$536870913", "*1\r\n$18446744073709551615", "*1\r\n$99999999999999999999999"];
                let not_text: &[u8] = b"*\xff";
                for header in headers.into_iter().chain(huge).map(str::as_bytes).chain([not_text]) {
                    clear_trace();
                    let result = Client::<P>::default().feed(&[header, b"\r\n"].concat());
                    require(result.is_err(), "That should have been refused as Malformed.")?;
                }
                Ok(())
            },
        )
        .check(
            "a header must end",
            "Otherwise a client can fill the server's memory with digits. Give up beyond MAX_HEADER bytes.",
            || {
                for start in [&b"*"[..], b"*1\r\n$"] {
                    clear_trace();
                    let stream = [start, &[b'0'; MAX_HEADER]].concat();
                    let mut client = Client::<P>::default();
                    let refused = stream.chunks(MAX_HEADER / 4).any(|read| client.feed(read).is_err());
                    require(refused, "That header is over MAX_HEADER bytes, and the parser still waits for its end.")?;
                }
                Ok(())
            },
        )
        .check(
            "an announcement costs no memory",
            "A few bytes from each of a hundred clients must not reserve fifty gigabytes. Allocate for what has arrived.",
            || {
                let (mut client, mut parsed) = (Client::<P>::default(), Ok(Vec::new()));
                let stream = format!("*10000000\r\n${MAX_BULK}\r\nab");
                let kept = memory::kept_by(|| parsed = client.feed(stream.as_bytes()));
                require(parsed.is_ok(), "Ten million arguments, the first of exactly MAX_BULK bytes, are allowed, and were refused.")?;
                let cause = format!("Told to expect ten million arguments, the first of 512 MB, the parser took {kept} bytes.");
                require(kept < 1 << 20, cause)
            },
        )
}
