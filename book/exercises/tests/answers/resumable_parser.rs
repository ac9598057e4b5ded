//! Answers to `resumable-parser` that take a header a byte at a time.

use std::mem;

use exercises::checks::{MAX_BULK, MAX_HEADER, Malformed, Parser, Request, resumable_parser};

use crate::verdict::{assert_fails, assert_passes};

/// With `AS_TEXT`, it makes the mistake of passing each value through a string.
#[derive(Default)]
struct Answer<const AS_TEXT: bool> {
    header: Vec<u8>,
    argv: Request,
    count: Option<usize>,
    length: Option<usize>,
}

impl<const AS_TEXT: bool> Answer<AS_TEXT> {
    /// Moves bytes into `header`, and returns its number once it is whole.
    fn number(&mut self, input: &mut &[u8], mark: char) -> Result<Option<usize>, Malformed> {
        while !self.header.ends_with(b"\r\n") {
            if self.header.len() > MAX_HEADER {
                return Err(Malformed);
            }
            let Some(&byte) = input.split_off_first() else { return Ok(None) };
            self.header.push(byte);
        }
        let line = String::from_utf8(mem::take(&mut self.header)).map_err(|_| Malformed)?;
        line.trim_end().strip_prefix(mark).and_then(|it| it.parse().ok()).map(Some).ok_or(Malformed)
    }
}

impl<const AS_TEXT: bool> Parser for Answer<AS_TEXT> {
    fn parse(&mut self, input: &mut &[u8]) -> Result<Option<Request>, Malformed> {
        loop {
            let before = input.len();
            match (self.count, self.length) {
                (Some(0), _) => return Err(Malformed),
                (_, Some(length)) if length > MAX_BULK => return Err(Malformed),
                (None, _) => self.count = self.number(input, '*')?,
                (Some(count), _) if count == self.argv.len() => {
                    self.count = None;
                    return Ok(Some(mem::take(&mut self.argv)));
                }
                (_, None) => self.length = self.number(input, '$')?,
                (_, Some(length)) => {
                    let Some(bytes) = input.split_off(..length + 2) else { return Ok(None) };
                    let value = &bytes[..length];
                    let text = String::from_utf8_lossy(value);
                    self.argv.push(if AS_TEXT { text.as_bytes() } else { value }.to_vec());
                    self.length = None;
                }
            }
            if input.len() == before {
                return Ok(None);
            }
        }
    }
}

#[test]
fn keeping_half_a_header_in_the_parser_passes() {
    assert_passes(resumable_parser::<Answer<false>>());
}

#[test]
fn treating_a_value_as_text_fails() {
    assert_fails(resumable_parser::<Answer<true>>(), "a value need not be text", "not UTF-8");
}
