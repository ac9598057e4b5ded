//! Why a file could not be read, and where.

use std::{fmt, io};

#[derive(Debug)]
pub(crate) struct RdbError {
    /// Where the field at fault begins.
    pub(crate) offset: u64,
    pub(crate) cause: Cause,
}

/// What is wrong with the file. The strings in it are safe to print.
#[derive(Debug)]
pub(crate) enum Cause {
    /// The field runs past the end of the file.
    ShortRead,
    /// The bytes are invalid: no version of Redis writes them.
    Corrupt(String),
    /// The bytes may be valid for Redis, but this server lacks the feature that they need.
    Unsupported(String),
    Io(io::Error),
}

impl fmt::Display for RdbError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "at offset {}: ", self.offset)?;
        match &self.cause {
            Cause::ShortRead => write!(out, "unexpected end of file"),
            Cause::Corrupt(fault) => write!(out, "{fault}"),
            Cause::Unsupported(what) => write!(out, "{what} is not supported"),
            Cause::Io(error) => write!(out, "{error}"),
        }
    }
}

impl std::error::Error for RdbError {}
