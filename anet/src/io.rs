//! Reading, writing and closing: one system call each, with no retry and no buffering.
//!
//! These are `read` and `write` themselves, where the standard library's sockets would call `recv`
//! and `send`, so that strace shows what it shows for Redis. A write to a closed peer therefore
//! raises SIGPIPE, which Rust programs ignore by default.

use std::io::{self, IoSlice};
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd, OwnedFd};

use crate::error::check;

/// Reads up to `len` bytes onto the end of `buffer`, without reallocating: `len` is capped at the
/// spare capacity. A result of zero means end of file, provided there was room for at least a byte.
#[inline]
pub fn read(fd: BorrowedFd, buffer: &mut Vec<u8>, len: usize) -> io::Result<usize> {
    let spare = buffer.spare_capacity_mut();
    let len = len.min(spare.len());
    // SAFETY: the kernel writes at most `len` bytes, and `spare` has room for them.
    let count = check(unsafe { libc::read(fd.as_raw_fd(), spare.as_mut_ptr().cast(), len) })?;
    // SAFETY: the kernel has just filled `count` bytes past the old length.
    unsafe { buffer.set_len(buffer.len() + count) };
    Ok(count)
}

/// Writes as much of `bytes` as the socket has room for.
#[inline]
pub fn write(fd: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the kernel reads at most `bytes.len()` bytes of `bytes`.
    check(unsafe { libc::write(fd.as_raw_fd(), bytes.as_ptr().cast(), bytes.len()) })
}

/// As [`write()`], for several slices laid end to end.
pub fn writev(fd: BorrowedFd, parts: &[IoSlice]) -> io::Result<usize> {
    let count = parts.len().try_into().unwrap_or(libc::c_int::MAX);
    // SAFETY: an `IoSlice` has the layout of an `iovec`, and there are at least `count` of them.
    check(unsafe { libc::writev(fd.as_raw_fd(), parts.as_ptr().cast(), count) })
}

/// Closes `fd`, as dropping it does, and also records the `close` call in the trace.
#[track_caller]
pub fn close(fd: OwnedFd) {
    let fd = fd.into_raw_fd();
    // SAFETY: this function owned the descriptor, and does not use it again.
    let result = check(unsafe { libc::close(fd) });
    trace::syscall!(close(fd) = result);
}
