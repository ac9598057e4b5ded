//! An error that says which call failed.

use std::{error, fmt, io};

/// The result of an anet function.
pub type Result<T> = std::result::Result<T, Error>;

/// A failed call and its cause, shown as in Redis's log: `bind: Address already in use`.
#[derive(Debug)]
pub struct Error {
    call: &'static str,
    cause: io::Error,
}

impl Error {
    /// What the system reported.
    pub fn cause(&self) -> &io::Error {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.call, crate::strerror(&self.cause))
    }
}

impl error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        io::Error::new(error.cause.kind(), error)
    }
}

/// For `map_err`: wraps an I/O error with the name of the `call` that failed.
pub(crate) fn failed(call: &'static str) -> impl Fn(io::Error) -> Error {
    move |cause| Error { call, cause }
}

/// The system's message for `error`, without the number that Rust appends.
pub fn strerror(error: &io::Error) -> String {
    let message = error.to_string();
    match message.rsplit_once(" (os error ") {
        Some((message, _number)) => message.to_string(),
        None => message,
    }
}

/// Turns a system call's -1 into the error in `errno`.
pub(crate) fn check(returned: impl TryInto<usize>) -> io::Result<usize> {
    returned.try_into().map_err(|_| io::Error::last_os_error())
}
