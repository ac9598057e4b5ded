//! Why a request cannot be parsed.

use std::collections::TryReserveError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParseError {
    Protocol(ProtocolError),
    OutOfMemory,
}

impl From<ProtocolError> for ParseError {
    fn from(error: ProtocolError) -> Self {
        ParseError::Protocol(error)
    }
}

impl From<TryReserveError> for ParseError {
    fn from(_: TryReserveError) -> Self {
        ParseError::OutOfMemory
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProtocolError {
    TooBigInline,
    UnbalancedQuotes,
    InlineFromMaster,
    TooBigCountLine,
    InvalidCount,
    UnauthenticatedCount,
    TooBigLengthLine,
    ExpectedDollar { got: u8 },
    InvalidLength,
    UnauthenticatedLength,
}

impl ProtocolError {
    /// The text of the error reply that the client is sent.
    pub(crate) fn reply(self) -> Vec<u8> {
        let cause: &[u8] = match self {
            Self::TooBigInline => b"too big inline request",
            Self::UnbalancedQuotes => b"unbalanced quotes in request",
            Self::InlineFromMaster => b"Master using the inline protocol. Desync?",
            Self::TooBigCountLine => b"too big mbulk count string",
            Self::InvalidCount => b"invalid multibulk length",
            Self::UnauthenticatedCount => b"unauthenticated multibulk length",
            Self::TooBigLengthLine => b"too big bulk count string",
            Self::ExpectedDollar { got } => &[b"expected '$', got '", &[got][..], b"'"].concat(),
            Self::InvalidLength => b"invalid bulk length",
            Self::UnauthenticatedLength => b"unauthenticated bulk length",
        };
        [b"Protocol error: ", cause].concat()
    }

    pub(crate) fn for_log(self) -> String {
        trace::printable(&self.reply()["Protocol error: ".len()..])
    }
}
