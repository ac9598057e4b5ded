//! The table of functions that moves a connection's bytes, and the one for plain sockets.

use std::io::{self, IoSlice};
use std::os::fd::BorrowedFd;

/// How to read and write. Redis has a second table for TLS; here a scenario brings its own, to
/// script short writes and errors.
#[derive(Debug)]
pub struct ConnectionType {
    /// Appends at most so many bytes to the buffer's spare capacity. Zero means end of file.
    pub read: fn(BorrowedFd, &mut Vec<u8>, usize) -> io::Result<usize>,
    /// Writes some of the bytes, from the first on.
    pub write: fn(BorrowedFd, &[u8]) -> io::Result<usize>,
    /// As `write`, for slices laid end to end.
    pub writev: fn(BorrowedFd, &[IoSlice]) -> io::Result<usize>,
}

/// Plain sockets: one system call each.
pub static CT_SOCKET: ConnectionType =
    ConnectionType { read: connSocketRead, write: connSocketWrite, writev: connSocketWritev };

/// C: connection.c:196-211
fn connSocketRead(fd: BorrowedFd, buffer: &mut Vec<u8>, len: usize) -> io::Result<usize> {
    let result = anet::read(fd, buffer, len);
    trace::syscall!(read(fd, len) = result);
    result
}

/// C: connection.c:166-179
fn connSocketWrite(fd: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    let result = anet::write(fd, bytes);
    trace::syscall!(write(fd, bytes) = result);
    result
}

/// C: connection.c:181-194
fn connSocketWritev(fd: BorrowedFd, parts: &[IoSlice]) -> io::Result<usize> {
    let result = anet::writev(fd, parts);
    trace::syscall!(writev(fd, parts, iovcnt = parts.len()) = result);
    result
}

/// Whether the connection is still good after this error, and the next event may do better.
pub(crate) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}
