//! Why an RDB file could not be loaded, and how the log words it.

use std::{fmt, io};

use anet::strerror;

use super::format::{Cause, READABLE_VERSIONS, RdbError};

/// The most bytes of a key that a message shows.
const SHOWN_KEY_LEN: usize = 64;

/// Why an RDB file could not be loaded. An `offset` is where the record at fault begins. The
/// message does not name the file: the caller adds that.
#[derive(Debug)]
pub(crate) enum RdbLoadError {
    /// The file could not be opened, or its size could not be found.
    Io(io::Error),
    /// The bytes could not be read or decoded.
    Format(RdbError),
    /// The file selects database `number`, and this server has only `count` databases.
    NoSuchDb { offset: u64, number: u64, count: usize },
    /// One database has the same key twice.
    DuplicateKey { offset: u64, key: Vec<u8> },
}

impl RdbLoadError {
    /// Whether the file's bytes are at fault, and not the disk or a limit of this server.
    pub(crate) fn is_damage(&self) -> bool {
        match self {
            Self::Format(error) => matches!(error.cause, Cause::ShortRead | Cause::Corrupt(_)),
            Self::DuplicateKey { .. } => true,
            Self::Io(_) | Self::NoSuchDb { .. } => false,
        }
    }

    /// Whether the file may well be sound, and needs something that this server lacks.
    pub(crate) fn is_unbuilt(&self) -> bool {
        matches!(
            self,
            Self::Format(RdbError { cause: Cause::Unsupported(_) | Cause::TooNew { .. }, .. })
        )
    }
}

impl fmt::Display for RdbLoadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(out, "{}", strerror(error)),
            Self::Format(error @ RdbError { cause: Cause::TooNew { .. }, .. }) => {
                write!(out, "{error}. {READABLE_VERSIONS}")
            }
            Self::Format(error) => write!(out, "{error}"),
            Self::NoSuchDb { offset, number, count } => write!(
                out,
                "at offset {offset}: the file has a database {number}, but the directive \
                 'databases' allows only {count}"
            ),
            Self::DuplicateKey { offset, key } => {
                let key = trace::printable(trace::clip(key, SHOWN_KEY_LEN));
                write!(out, "at offset {offset}: the key '{key}' comes twice")
            }
        }
    }
}

impl std::error::Error for RdbLoadError {}

impl From<io::Error> for RdbLoadError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<RdbError> for RdbLoadError {
    fn from(error: RdbError) -> Self {
        Self::Format(error)
    }
}
