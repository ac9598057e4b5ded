//! A parser that can be entered at any point.

use std::mem;

use exercises::checks::{MAX_BULK, MAX_HEADER, Malformed, Parser, Request};

#[derive(Default)]
struct MyParser {
    argv: Request,
    /// How many arguments are still to come. Zero between requests.
    missing: usize,
    /// The next one's length, once its header has been read.
    length: Option<usize>,
}

impl Parser for MyParser {
    fn parse(&mut self, input: &mut &[u8]) -> Result<Option<Request>, Malformed> {
        if self.missing == 0 {
            match header(input, b'*')? {
                None => return Ok(None),
                Some(0) => return Err(Malformed),
                Some(count) => self.missing = count,
            }
        }
        while self.missing > 0 {
            if self.length.is_none() {
                self.length = header(input, b'$')?;
            }
            let Some(length) = self.length else { return Ok(None) };
            if length > MAX_BULK {
                return Err(Malformed);
            }
            // The value stays in the buffer until all of it is there. Asking again costs nothing.
            let Some((value, rest)) = input.split_at_checked(length + 2) else { return Ok(None) };
            self.argv.push(value[..length].to_vec());
            (*input, self.length, self.missing) = (rest, None, self.missing - 1);
        }
        Ok(Some(mem::take(&mut self.argv)))
    }
}

/// Takes a whole line such as `$5\r\n`, or nothing.
fn header(input: &mut &[u8], mark: u8) -> Result<Option<usize>, Malformed> {
    let Some(end) = input.windows(2).position(|pair| pair == b"\r\n") else {
        return if input.len() > MAX_HEADER { Err(Malformed) } else { Ok(None) };
    };
    let digits = input[..end].strip_prefix(&[mark]).ok_or(Malformed)?;
    let number = str::from_utf8(digits).ok().and_then(|it| it.parse().ok()).ok_or(Malformed)?;
    *input = &input[end + 2..];
    Ok(Some(number))
}

exercises::check!(resumable_parser::<MyParser>());
