//! The inline request format, for typing by hand: `SET greeting "hello world"`, on one line.

use super::{Limits, ParseError, Progress, ProtocolError, Request, find_line_end, sdssplitargs};
use crate::query_buffer::QueryBuffer;

/// Parses one inline request, a line of words. Consumes nothing until the whole line has arrived.
///
/// C: networking.c:2146-2218
pub(super) fn processInlineBuffer(
    querybuf: &mut QueryBuffer,
    request: &mut Request,
    limits: Limits,
) -> Result<Progress, ParseError> {
    let _call = trace::call!();
    let bytes = querybuf.unparsed();
    let Some(newline) = find_line_end(bytes, b'\n', ProtocolError::TooBigInline)? else {
        return Ok(Progress::Incomplete);
    };
    let line = bytes[..newline].strip_suffix(b"\r").unwrap_or(&bytes[..newline]);
    let arguments = sdssplitargs(line).ok_or(ProtocolError::UnbalancedQuotes)?;

    // A master sends only multibulk requests, and empty lines to keep the link alive. Anything else
    // means that the stream is being read from the wrong place, such as the middle of a value.
    if limits.from_master && !line.is_empty() {
        return Err(ProtocolError::InlineFromMaster.into());
    }
    for argument in arguments {
        request.argv_len_sum += argument.len();
        request.argv.push(argument)?;
    }
    querybuf.advance(newline + 1);
    Ok(Progress::Complete)
}
