//! `ConnectionType`, the table of functions through which a connection is read and written, and
//! `CT_SOCKET`, the table for plain sockets.

use std::io::{self, IoSlice};
use std::os::fd::BorrowedFd;

/// The functions that read and write a connection. Redis has a second table for TLS; here the
/// book's scenarios supply their own, to script short writes and errors.
///
/// C: connection.h:59-75
#[derive(Debug)]
pub struct ConnectionType {
    /// Writes as many of the bytes as the socket takes, and returns how many.
    pub write: fn(BorrowedFd, &[u8]) -> io::Result<usize>,
    /// As `write`, for slices laid end to end.
    pub writev: fn(BorrowedFd, &[IoSlice]) -> io::Result<usize>,
    /// Reads at most the given number of bytes into the buffer's spare capacity. A result of zero
    /// means end of file.
    pub read: fn(BorrowedFd, &mut Vec<u8>, usize) -> io::Result<usize>,
}

/// Plain sockets: one system call each.
pub static CT_SOCKET: ConnectionType =
    ConnectionType { write: connSocketWrite, writev: connSocketWritev, read: connSocketRead };

/// Reads from a plain socket with one `read` system call, and records it in the trace.
///
/// C: connection.c:196-211
fn connSocketRead(fd: BorrowedFd, buffer: &mut Vec<u8>, len: usize) -> io::Result<usize> {
    let result = anet::read(fd, buffer, len);
    trace::syscall!(read(fd, len) = result);
    result
}

/// Writes to a plain socket with one `write` system call, and records it in the trace.
///
/// C: connection.c:166-179
fn connSocketWrite(fd: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    let result = anet::write(fd, bytes);
    trace::syscall!(write(fd, bytes) = result);
    result
}

/// Writes several slices to a plain socket with one `writev` call, and records it in the trace.
///
/// C: connection.c:181-194
fn connSocketWritev(fd: BorrowedFd, parts: &[IoSlice]) -> io::Result<usize> {
    let result = anet::writev(fd, parts);
    trace::syscall!(writev(fd, parts, iovcnt = parts.len()) = result);
    result
}

/// Whether the error is temporary (`EAGAIN` or `EINTR`), so that the next event can try again.
pub(crate) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}
