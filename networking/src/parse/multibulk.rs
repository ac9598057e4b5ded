//! The multibulk request format, which programs use: the number of arguments, then each argument's
//! length and bytes.
//!
//! `*2\r\n` `$3\r\n` `GET\r\n` `$3\r\n` `key\r\n`

use super::{Limits, ParseError, Progress, ProtocolError, Request, find_line_end, string2ll};
use crate::query_buffer::QueryBuffer;

/// An argument of this size or more is "big": it gets a buffer of its own, to avoid copying it.
pub(super) const PROTO_MBULK_BIG_ARG: usize = 32 * 1024;

const MAX_COUNT_BEFORE_AUTH: i64 = 10;
const MAX_LENGTH_BEFORE_AUTH: u64 = 16384;

/// Parses as much of one multibulk request as has arrived, and saves its progress in `request`.
///
/// C: networking.c:2264-2421
pub(super) fn processMultibulkBuffer(
    querybuf: &mut QueryBuffer,
    request: &mut Request,
    limits: Limits,
) -> Result<Progress, ParseError> {
    let _call = trace::call!();
    if request.multibulklen == 0 {
        let Some(count) = parse_count(querybuf, limits)? else { return Ok(Progress::Incomplete) };
        request.multibulklen = count;
    }

    while request.multibulklen > 0 {
        if request.bulklen.is_none() {
            request.bulklen = parse_length(querybuf, limits)?;
        }
        let Some(bulklen) = request.bulklen else { return Ok(Progress::Incomplete) };
        if querybuf.unparsed().len() < bulklen + 2 {
            return Ok(Progress::Incomplete);
        }

        if bulklen >= PROTO_MBULK_BIG_ARG
            && let Some(argument) = querybuf.take_if_only(bulklen)
        {
            trace::fact!("the query buffer itself becomes the argument");
            request.argv.push(argument)?;
        } else {
            request.argv.push_copy(&querybuf.unparsed()[..bulklen])?;
            // The two bytes after a value should be CRLF, but are skipped without being checked.
            querybuf.advance(bulklen + 2);
        }
        request.argv_len_sum += bulklen;
        request.bulklen = None;
        request.multibulklen -= 1;
    }
    Ok(Progress::Complete)
}

/// Parses the argument count, such as `*3\r\n`. A negative count is taken as zero.
fn parse_count(querybuf: &mut QueryBuffer, limits: Limits) -> Result<Option<usize>, ProtocolError> {
    let Some(line) = header_line(querybuf, ProtocolError::TooBigCountLine)? else {
        return Ok(None);
    };
    let count = match string2ll(&line[1..]) {
        Some(count) if count <= i64::from(i32::MAX) => count,
        _ => return Err(ProtocolError::InvalidCount),
    };
    if limits.auth_required && count > MAX_COUNT_BEFORE_AUTH {
        return Err(ProtocolError::UnauthenticatedCount);
    }
    querybuf.advance(line.len() + 2);
    Ok(Some(count.max(0) as usize))
}

/// Parses an argument's length, such as `$5\r\n`.
fn parse_length(
    querybuf: &mut QueryBuffer,
    limits: Limits,
) -> Result<Option<usize>, ProtocolError> {
    let Some(line) = header_line(querybuf, ProtocolError::TooBigLengthLine)? else {
        return Ok(None);
    };
    let Some(digits) = line.strip_prefix(b"$") else {
        return Err(ProtocolError::ExpectedDollar { got: querybuf.unparsed()[0] });
    };
    // No allocation can be larger than `isize::MAX`, whatever `proto-max-bulk-len` allows.
    let length = match string2ll(digits).map(isize::try_from) {
        Some(Ok(length @ 0..)) if length as u64 <= limits.max_bulk_len => length as usize,
        _ => return Err(ProtocolError::InvalidLength),
    };
    if limits.auth_required && length as u64 > MAX_LENGTH_BEFORE_AUTH {
        return Err(ProtocolError::UnauthenticatedLength);
    }
    querybuf.advance(line.len() + 2);

    // Move a big argument to the front of the query buffer, so that the buffer itself can become
    // the argument. Doing it now is cheap, while little of the argument has arrived.
    if length >= PROTO_MBULK_BIG_ARG && querybuf.unparsed().len() <= length + 2 {
        querybuf.trim();
        querybuf.sdsMakeRoomForNonGreedy(length + 2 - querybuf.len());
    }
    Ok(Some(length))
}

/// Returns a header line without its ending, once the CR and the byte after it have arrived. That
/// byte is not checked to be an LF.
fn header_line(
    querybuf: &QueryBuffer,
    too_long: ProtocolError,
) -> Result<Option<&[u8]>, ProtocolError> {
    let bytes = querybuf.unparsed();
    match find_line_end(bytes, b'\r', too_long)? {
        Some(end) if end + 2 <= bytes.len() => Ok(Some(&bytes[..end])),
        _ => Ok(None),
    }
}
