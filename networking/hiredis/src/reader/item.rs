//! The types of item in a reply, and the parsing of those that contain no other items.

use crate::error::Error;
use crate::reply::Reply;

/// The longest text that hiredis takes for a double.
const LONGEST_DOUBLE: usize = 325;

/// What a type byte announces.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// The rest of the line is the value.
    Line(LineKind),
    /// The line is a length, and that many bytes follow.
    Bulk(BulkKind),
    /// The line is a count, and that many items or pairs of items follow.
    Aggregate(AggregateKind),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum LineKind {
    Status,
    Error,
    Integer,
    Double,
    Nil,
    Bool,
    BigNumber,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum BulkKind {
    String,
    Verbatim,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AggregateKind {
    Array,
    Map,
    Set,
    Push,
    /// A map of metadata about the item that follows it.
    Attribute,
}

impl Kind {
    pub(super) fn of(type_byte: u8) -> Result<Kind, Error> {
        Ok(match type_byte {
            b'+' => Kind::Line(LineKind::Status),
            b'-' => Kind::Line(LineKind::Error),
            b':' => Kind::Line(LineKind::Integer),
            b',' => Kind::Line(LineKind::Double),
            b'_' => Kind::Line(LineKind::Nil),
            b'#' => Kind::Line(LineKind::Bool),
            b'(' => Kind::Line(LineKind::BigNumber),
            b'$' => Kind::Bulk(BulkKind::String),
            b'=' => Kind::Bulk(BulkKind::Verbatim),
            b'*' => Kind::Aggregate(AggregateKind::Array),
            b'%' => Kind::Aggregate(AggregateKind::Map),
            b'~' => Kind::Aggregate(AggregateKind::Set),
            b'>' => Kind::Aggregate(AggregateKind::Push),
            // These two are in RESP3, but not in the hiredis of Redis 7.0.
            b'!' => Kind::Bulk(BulkKind::Error),
            b'|' => Kind::Aggregate(AggregateKind::Attribute),
            _ => {
                let shown = chrtos(type_byte);
                let message = format!("Protocol error, got \"{shown}\" as reply type byte");
                return Err(Error::Protocol(message));
            }
        })
    }
}

/// Formats a byte for an error message, escaped as it would be in a C string.
///
/// C: hiredis/read.c:77-99
fn chrtos(byte: u8) -> String {
    match byte {
        0x07 => r"\a".to_string(),
        0x08 => r"\b".to_string(),
        b'\'' => "'".to_string(),
        _ => byte.escape_ascii().to_string(),
    }
}

/// Parses a decimal integer in canonical form only: no plus sign, space or leading zero.
///
/// C: hiredis/read.c:162-223
pub(super) fn string2ll(text: &[u8]) -> Option<i64> {
    match text {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => {
            str::from_utf8(text).ok()?.parse().ok()
        }
        _ => None,
    }
}

impl LineKind {
    pub(super) fn parse(self, line: &[u8]) -> Result<Reply, Error> {
        let (reply, complaint) = match self {
            LineKind::Status => (simple_string(line).map(Reply::Status), "Bad simple string value"),
            LineKind::Error => (simple_string(line).map(Reply::Error), "Bad simple string value"),
            LineKind::Integer => (string2ll(line).map(Reply::Integer), "Bad integer value"),
            LineKind::Double if line.len() > LONGEST_DOUBLE => (None, "Double value is too large"),
            LineKind::Double => (double(line).map(Reply::Double), "Bad double value"),
            LineKind::Nil => (line.is_empty().then_some(Reply::Nil), "Bad nil value"),
            LineKind::Bool => (boolean(line).map(Reply::Bool), "Bad bool value"),
            LineKind::BigNumber => (big_number(line).map(Reply::BigNumber), "Bad bignum value"),
        };
        reply.ok_or_else(|| Error::protocol(complaint))
    }
}

fn simple_string(line: &[u8]) -> Option<Vec<u8>> {
    memchr::memchr2(b'\r', b'\n', line).is_none().then(|| line.to_vec())
}

/// Parses a double. Infinity must be written `inf` or `-inf`; a number that overflows is refused.
fn double(line: &[u8]) -> Option<f64> {
    let value: f64 = str::from_utf8(line).ok()?.parse().ok()?;
    let says_inf = line.eq_ignore_ascii_case(b"inf") || line.eq_ignore_ascii_case(b"-inf");
    (value.is_finite() || says_inf).then_some(value)
}

fn boolean(line: &[u8]) -> Option<bool> {
    match line {
        b"t" | b"T" => Some(true),
        b"f" | b"F" => Some(false),
        _ => None,
    }
}

fn big_number(line: &[u8]) -> Option<Vec<u8>> {
    let digits = line.strip_prefix(b"-").unwrap_or(line);
    digits.iter().all(u8::is_ascii_digit).then(|| line.to_vec())
}

impl BulkKind {
    pub(super) fn parse(self, body: &[u8]) -> Result<Reply, Error> {
        match (self, body.split_first_chunk()) {
            (BulkKind::String, _) => Ok(Reply::Bulk(body.to_vec())),
            (BulkKind::Error, _) => Ok(Reply::Error(body.to_vec())),
            (BulkKind::Verbatim, Some((&format, [b':', text @ ..]))) => {
                Ok(Reply::Verbatim { format, text: text.to_vec() })
            }
            (BulkKind::Verbatim, _) => Err(Error::protocol(
                "Verbatim string 4 bytes of content type are missing or incorrectly encoded.",
            )),
        }
    }
}
