//! Descriptor flags and socket options.

use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

use libc::{IPPROTO_IPV6, IPPROTO_TCP, SOL_SOCKET, c_int};
use socket2::SockRef;

use crate::error::{Result, check, failed};

/// Makes `fd` non-blocking: a call that would have waited fails with `EAGAIN` instead.
///
/// C: anet.c:92-94
pub fn anetNonBlock(fd: BorrowedFd) -> Result<()> {
    anetSetBlock(fd, true)
}

/// Makes `fd` blocking: a read waits for data, and a write waits for room.
///
/// C: anet.c:96-98
pub fn anetBlock(fd: BorrowedFd) -> Result<()> {
    anetSetBlock(fd, false)
}

/// Sets or clears the descriptor's `O_NONBLOCK` flag.
///
/// C: anet.c:64-90
fn anetSetBlock(fd: BorrowedFd, non_block: bool) -> Result<()> {
    let result = SockRef::from(&fd).set_nonblocking(non_block);
    let flag = if non_block { "O_NONBLOCK" } else { "~O_NONBLOCK" };
    trace::syscall!(fcntl(fd, command = "F_SETFL", flag) = result);
    result.map_err(failed("fcntl(F_SETFL,O_NONBLOCK)"))
}

/// Sets close-on-exec, which keeps `fd` from leaking into programs that this process starts.
///
/// C: anet.c:103-121
#[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
pub(crate) fn anetCloexec(fd: BorrowedFd) -> Result<()> {
    let result = SockRef::from(&fd).set_cloexec(true);
    trace::syscall!(fcntl(fd, command = "F_SETFD", flag = "FD_CLOEXEC") = result);
    result.map_err(failed("fcntl(F_SETFD,FD_CLOEXEC)"))
}

/// Sets an integer socket option. Its name also serves for the trace and the error message.
macro_rules! set_option {
    ($fd:expr, $level:expr, $option:ident, $value:expr) => {
        setsockopt($fd, $level, libc::$option, concat!("setsockopt ", stringify!($option)), $value)
    };
}

/// Sets `TCP_NODELAY`, so that small writes are sent at once, not batched by Nagle's algorithm.
///
/// C: anet.c:189-192
pub fn anetEnableTcpNoDelay(fd: BorrowedFd) -> Result<()> {
    set_option!(fd, IPPROTO_TCP, TCP_NODELAY, 1)
}

/// Turns on TCP keepalive: the kernel probes a peer that has been silent for `interval` seconds. On
/// Linux a dead peer is dropped after about twice that, in place of the default of over two hours.
///
/// C: anet.c:126-177
pub fn anetKeepAlive(fd: BorrowedFd, interval: u32) -> Result<()> {
    let _call = trace::call!(fd, interval);
    set_option!(fd, SOL_SOCKET, SO_KEEPALIVE, 1)?;
    #[cfg(target_os = "linux")]
    {
        set_option!(fd, IPPROTO_TCP, TCP_KEEPIDLE, interval)?;
        set_option!(fd, IPPROTO_TCP, TCP_KEEPINTVL, (interval / 3).max(1))?;
        set_option!(fd, IPPROTO_TCP, TCP_KEEPCNT, 3)?;
    }
    #[cfg(target_os = "macos")]
    set_option!(fd, IPPROTO_TCP, TCP_KEEPALIVE, interval)?;
    Ok(())
}

/// Limits how long a blocking write waits.
///
/// C: anet.c:201-211
pub fn anetSendTimeout(fd: BorrowedFd, timeout: Option<Duration>) -> Result<()> {
    let result = SockRef::from(&fd).set_write_timeout(timeout.map(never_zero));
    trace::syscall!(setsockopt(fd, option = "SO_SNDTIMEO", timeout) = result);
    result.map_err(failed("setsockopt SO_SNDTIMEO"))
}

/// Limits how long a blocking read waits.
///
/// C: anet.c:215-225
pub fn anetRecvTimeout(fd: BorrowedFd, timeout: Option<Duration>) -> Result<()> {
    let result = SockRef::from(&fd).set_read_timeout(timeout.map(never_zero));
    trace::syscall!(setsockopt(fd, option = "SO_RCVTIMEO", timeout) = result);
    result.map_err(failed("setsockopt SO_RCVTIMEO"))
}

/// Rounds a timeout up to one microsecond, the kernel's unit, because zero would mean no limit.
fn never_zero(timeout: Duration) -> Duration {
    timeout.max(Duration::from_micros(1))
}

/// Sets `SO_REUSEADDR`, so a restarted server can bind while old connections are in `TIME_WAIT`.
///
/// C: anet.c:260-269
pub(crate) fn anetSetReuseAddr(fd: BorrowedFd) -> Result<()> {
    set_option!(fd, SOL_SOCKET, SO_REUSEADDR, 1)
}

/// Restricts an IPv6 socket to IPv6, which leaves the same port free for an IPv4 listener.
///
/// C: anet.c:428-435
pub(crate) fn anetV6Only(fd: BorrowedFd) -> Result<()> {
    set_option!(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)
}

#[track_caller]
fn setsockopt(
    fd: BorrowedFd,
    level: c_int,
    option: c_int,
    call: &'static str,
    value: u32,
) -> Result<()> {
    let number = c_int::try_from(value).unwrap_or(c_int::MAX);
    let (pointer, size) = ((&raw const number).cast(), size_of::<c_int>() as libc::socklen_t);
    // SAFETY: the kernel reads `size` bytes at `pointer`, which is `number`.
    let result = check(unsafe { libc::setsockopt(fd.as_raw_fd(), level, option, pointer, size) });
    trace::syscall!(setsockopt(fd, option = call["setsockopt ".len()..], value) = result);
    result.map(drop).map_err(failed(call))
}
