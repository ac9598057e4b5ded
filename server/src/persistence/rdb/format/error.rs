//! Why a file could not be read, and where.

use std::{fmt, io};

/// What to tell the user after [`Cause::TooNew`].
pub(crate) const READABLE_VERSIONS: &str =
    "aewalk reads versions 1 to 10, which are those of Redis 7.0 and earlier";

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
    /// The whole file is in a later `format`. `writer` is the program that it names as its writer.
    TooNew {
        format: String,
        writer: Option<String>,
    },
    Io(io::Error),
}

impl fmt::Display for RdbError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "at offset {}: ", self.offset)?;
        match &self.cause {
            Cause::ShortRead => write!(out, "unexpected end of file"),
            Cause::Corrupt(fault) => write!(out, "{fault}"),
            Cause::Unsupported(what) => write!(out, "{what} is not supported"),
            Cause::TooNew { format, writer: None } => write!(out, "{format} is not supported"),
            Cause::TooNew { format, writer: Some(writer) } => {
                write!(out, "{format}, written by {writer}, is not supported")
            }
            Cause::Io(error) => write!(out, "{}", anet::strerror(error)),
        }
    }
}

impl std::error::Error for RdbError {}
