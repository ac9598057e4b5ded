//! The two request parsers. Neither waits for input: each takes what is there, leaves its place in
//! the [`Request`], and carries on from it after the next read.

mod argv;
mod error;
mod inline;
mod multibulk;
mod number;
mod split;
#[cfg(test)]
mod tests;

use crate::query_buffer::QueryBuffer;
pub use argv::Argument;
use argv::Argv;
pub(crate) use error::{ParseError, ProtocolError};
use inline::processInlineBuffer;
use multibulk::{PROTO_MBULK_BIG_ARG, processMultibulkBuffer};
pub use number::string2ll;
pub use split::sdssplitargs;

/// The longest that a line may grow while its end has not arrived.
const PROTO_INLINE_MAX_SIZE: usize = 64 * 1024;

/// A request, as far as it has been parsed.
#[derive(Default)]
pub(crate) struct Request {
    /// How many arguments are still to come. Zero between requests.
    pub(crate) multibulklen: usize,
    /// The length of the next argument, once its header has been parsed.
    pub(crate) bulklen: Option<usize>,
    /// The arguments that are complete.
    pub(crate) argv: Argv,
    /// Their total length, which is still known while a command has them.
    pub(crate) argv_len_sum: usize,
}

/// What a request may not exceed.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) max_bulk_len: u64,
    /// Until it has logged in, a client gets just enough room to do so.
    pub(crate) auth_required: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// The request is whole, though it may have no arguments.
    Complete,
    /// The buffer ends in the middle of it.
    Incomplete,
}

/// Continues the current request, or starts one in the format that its first byte announces.
pub(crate) fn parse_request(
    querybuf: &mut QueryBuffer,
    request: &mut Request,
    limits: Limits,
) -> Result<Progress, ParseError> {
    if request.multibulklen > 0 || querybuf.unparsed().starts_with(b"*") {
        processMultibulkBuffer(querybuf, request, limits)
    } else {
        processInlineBuffer(querybuf, request)
    }
}

impl Request {
    /// Forgets the request that has just run, and keeps the memory of its `argv` for the next.
    ///
    /// C: networking.c:2072-2105
    pub(crate) fn resetClient(&mut self, mut argv: Argv) {
        argv.freeClientArgv();
        *self = Request { argv, ..Request::default() };
    }

    /// How many bytes have yet to arrive, if the parser is in the middle of a big argument.
    pub(crate) fn missing_of_big_argument(&self, querybuf: &QueryBuffer) -> Option<usize> {
        let bulklen = self.bulklen.filter(|&len| len >= PROTO_MBULK_BIG_ARG)?;
        (bulklen + 2).checked_sub(querybuf.unparsed().len()).filter(|&missing| missing > 0)
    }
}

/// Where the line that starts `bytes` ends, or `too_long` if the end is overdue.
///
/// Redis searches with `strchr`, so a NUL hides every line end behind it.
fn find_line_end(
    bytes: &[u8],
    end: u8,
    too_long: ProtocolError,
) -> Result<Option<usize>, ProtocolError> {
    // Lines are nearly always a few bytes long, and then this beats `memchr`.
    match bytes.iter().position(|&byte| byte == end || byte == 0) {
        Some(at) if bytes[at] == end => Ok(Some(at)),
        _ if bytes.len() > PROTO_INLINE_MAX_SIZE => Err(too_long),
        _ => Ok(None),
    }
}
