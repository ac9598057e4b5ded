//! Parse requests such as `*2\r\n$3\r\nGET\r\n$1\r\nk\r\n` from a stream that may stop at any byte.
//!
//! A count is at least 1, and may be millions. A length is at most `MAX_BULK`. A header that has run
//! past `MAX_HEADER` bytes without an end is `Malformed` too. A value may hold any bytes, and the two
//! after it may be skipped unchecked.
//!
//! Take each finished argument out of the input, and reserve no memory for what is only announced.
//!
//! Check it with `cargo run -- exercise resumable-parser`.

#![allow(unused)]

use exercises::checks::{MAX_BULK, MAX_HEADER, Malformed, Parser, Request};

#[derive(Default)]
struct MyParser {
    // TODO: where was I?
}

impl Parser for MyParser {
    /// Take bytes with `*input = &input[count..]`. What you leave comes back in the next call, with
    /// more behind it. Return as soon as you have one request, or `None` if you need more.
    fn parse(&mut self, input: &mut &[u8]) -> Result<Option<Request>, Malformed> {
        todo!("parse as far as the input goes")
    }
}

exercises::check!(resumable_parser::<MyParser>());
