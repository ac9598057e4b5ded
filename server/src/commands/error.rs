//! The errors that a command replies with.

use std::borrow::Cow;

use super::Argv;
use crate::util::{c_str, keyword};

/// The text of an error reply. It gets the code `ERR` unless it starts with its own: `-NOAUTH …`.
pub(crate) struct ErrorReply(Cow<'static, [u8]>);

pub(crate) const SYNTAX_ERROR: ErrorReply = ErrorReply(Cow::Borrowed(b"syntax error"));

impl ErrorReply {
    /// For a text that quotes a client's bytes, which need not be UTF-8.
    pub(crate) fn join(parts: &[&[u8]]) -> Self {
        ErrorReply(parts.concat().into())
    }
}

pub(crate) fn arity_error(command: &str) -> ErrorReply {
    format!("wrong number of arguments for '{command}' command").into()
}

/// The error for a subcommand that is unknown or has the wrong number of arguments.
///
/// `argv` must hold at least the command's name and the subcommand's.
///
/// C: networking.c:1121-1128
pub(crate) fn subcommand_error(argv: &Argv) -> ErrorReply {
    let start = b"unknown subcommand or wrong number of arguments for '";
    let name = c_str(&argv[1][..argv[1].len().min(128)]);
    let advice = format!("'. Try {} HELP.", keyword(&argv[0]).to_uppercase());
    ErrorReply::join(&[start, name, advice.as_bytes()])
}

impl From<&'static str> for ErrorReply {
    fn from(text: &'static str) -> Self {
        ErrorReply(text.as_bytes().into())
    }
}

impl From<String> for ErrorReply {
    fn from(text: String) -> Self {
        ErrorReply(text.into_bytes().into())
    }
}

impl AsRef<[u8]> for ErrorReply {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}
