//! A command's refusal.

use std::borrow::Cow;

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
