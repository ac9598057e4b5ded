//! Reading commands from a file. Unlike the parser for clients, this one may block on a read.

use std::io::{self, BufRead, Read};

use networking::{Argument, string2ll};

/// The longest line that is not a value: a count, a length or an annotation.
const AOF_ANNOTATION_LINE_MAX_LEN: u64 = 1024;

#[derive(Debug)]
pub(super) enum ParseError {
    /// The file ends in the middle of a command, as it may after a crash.
    Truncated,
    /// The bytes at this offset break the protocol, in a way that a crash cannot explain.
    Malformed(u64, &'static str),
    Io(io::Error),
}

impl From<io::Error> for ParseError {
    fn from(error: io::Error) -> Self {
        ParseError::Io(error)
    }
}

pub(super) struct Parser<R> {
    input: R,
    /// How many bytes of the file have been read, and the file's size.
    pub(super) offset: u64,
    size: u64,
    line: Vec<u8>,
}

impl<R: BufRead> Parser<R> {
    pub(super) fn new(input: R, offset: u64, size: u64) -> Self {
        Parser { input, offset, size, line: Vec::new() }
    }

    /// The next command, which is not empty, or `None` at the end of the file.
    pub(super) fn next_command(&mut self) -> Result<Option<Vec<Argument>>, ParseError> {
        // Skip annotations. Redis can put a timestamp between two commands, as `#TS:1704067200`.
        while self.peek()? == Some(b'#') {
            self.read_line()?;
        }
        if self.peek()?.is_none() {
            return Ok(None);
        }
        let start = self.offset;
        let count = self.read_number(b'*', "expected '*' and a count")?;
        if count == 0 {
            return Err(ParseError::Malformed(start, "a command has no words"));
        }
        let mut argv = Vec::new();
        for _ in 0..count {
            argv.push(self.read_argument()?);
        }
        Ok(Some(argv))
    }

    fn read_argument(&mut self) -> Result<Argument, ParseError> {
        let len = self.read_number(b'$', "expected '$' and a length")?;
        // Checked first, so that a damaged length cannot allocate more than the file's size.
        if len + 2 > self.size.saturating_sub(self.offset) {
            return Err(ParseError::Truncated);
        }
        let mut bytes = vec![0; len as usize];
        self.input.read_exact(&mut bytes)?;
        // As in a request, the two bytes after a value are skipped, whatever they are.
        self.input.read_exact(&mut [0; 2])?;
        self.offset += len + 2;
        Ok(bytes.into())
    }

    fn read_number(&mut self, prefix: u8, fault: &'static str) -> Result<u64, ParseError> {
        let malformed = ParseError::Malformed(self.offset, fault);
        if self.peek()?.ok_or(ParseError::Truncated)? != prefix {
            return Err(malformed);
        }
        self.read_line()?;
        let digits = self.line[1..].strip_suffix(b"\r\n");
        digits.and_then(string2ll).and_then(|number| number.try_into().ok()).ok_or(malformed)
    }

    fn read_line(&mut self) -> Result<(), ParseError> {
        self.line.clear();
        let mut bounded = self.input.by_ref().take(AOF_ANNOTATION_LINE_MAX_LEN);
        let len = bounded.read_until(b'\n', &mut self.line)? as u64;
        if !self.line.ends_with(b"\n") {
            return Err(match len {
                AOF_ANNOTATION_LINE_MAX_LEN => {
                    ParseError::Malformed(self.offset, "a line has no end")
                }
                _ => ParseError::Truncated,
            });
        }
        self.offset += len;
        Ok(())
    }

    fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.input.fill_buf()?.first().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count_commands(file: &[u8]) -> Result<usize, ParseError> {
        let (mut parser, mut count) = (Parser::new(file, 0, file.len() as u64), 0);
        while parser.next_command()?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    #[test]
    fn a_file_cut_inside_a_command_is_truncated_and_not_malformed() {
        let file = b"#TS:1\r\n*2\r\n$3\r\nDEL\r\n$2\r\n\r\n\r\n";
        assert_eq!(count_commands(file).unwrap(), 1);
        for len in (1..file.len()).filter(|&len| len != 7) {
            assert!(matches!(count_commands(&file[..len]), Err(ParseError::Truncated)), "{len}");
        }
    }

    #[test]
    fn a_fault_is_placed_and_a_huge_length_reserves_nothing() {
        assert!(matches!(count_commands(b"*1\r\n$x\r\n"), Err(ParseError::Malformed(4, _))));
        assert!(matches!(count_commands(b"*0\r\n"), Err(ParseError::Malformed(0, _))));
        let huge = b"*9223372036854775807\r\n$9223372036854775807\r\n";
        assert!(matches!(count_commands(huge), Err(ParseError::Truncated)));
    }
}
