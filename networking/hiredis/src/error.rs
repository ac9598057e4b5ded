//! The errors of a connection.

use std::{error, fmt, io};

/// A failure of the connection. A command that the server refuses is not one: it gets a
/// [`Reply::Error`](crate::Reply::Error).
#[derive(Debug)]
pub enum Error {
    /// A system call failed.
    Io(io::Error),
    /// The server closed the connection.
    Eof,
    /// The timeout set with [`redisSetTimeout`](crate::redisSetTimeout) expired. Nothing is lost:
    /// calling [`redisGetReply`](crate::redisGetReply) again resumes where it stopped.
    Timeout,
    /// The server sent something that is not RESP. Every later reply fails in the same way.
    Protocol(String),
    /// The server sent this error with no command pending, as it does before closing when it has
    /// too many clients.
    Refused(String),
    /// The asynchronous connection has ended, or is disconnecting.
    Closed,
    /// The server is not reading, and [`Limits::output`](crate::Limits::output) is reached.
    OutputFull,
    /// A command needs at least its name: an empty one gets no reply.
    NoCommand,
}

impl Error {
    pub(crate) fn protocol(message: &str) -> Self {
        Error::Protocol(message.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Io(cause) => formatter.write_str(&anet::strerror(cause)),
            Error::Eof => formatter.write_str("Server closed the connection"),
            Error::Timeout => formatter.write_str("Timed out waiting for the server"),
            Error::Protocol(message) | Error::Refused(message) => formatter.write_str(message),
            Error::Closed => formatter.write_str("The connection is closed"),
            Error::OutputFull => formatter.write_str("Too many commands are unsent"),
            Error::NoCommand => formatter.write_str("The command is empty"),
        }
    }
}

impl error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Error::Io(cause)
    }
}

impl From<anet::Error> for Error {
    fn from(cause: anet::Error) -> Self {
        Error::Io(cause.into())
    }
}
