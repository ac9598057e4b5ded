//! The socket under a connection. Mirrors net.c.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, TcpStream};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use ae::{AE_NONE, AE_WRITABLE, aeWait};
use socket2::SockRef;

use crate::error::Error;

/// Connects to the first of the host's addresses that accepts, and returns a blocking socket.
///
/// C: hiredis/net.c:363-534
pub(crate) fn redisContextConnectTcp(host: &str, port: u16) -> Result<OwnedFd, Error> {
    let mut addresses = anet::anetResolve(host)?;
    // IPv4 first, as in hiredis: an IPv6 route that leads nowhere takes long to fail.
    addresses.sort_by_key(IpAddr::is_ipv6);
    connect_to_any(&addresses, port)
}

/// Tries each address in order. If all fail, returns the error of the first, the preferred one.
fn connect_to_any(addresses: &[IpAddr], port: u16) -> Result<OwnedFd, Error> {
    let mut first_error = None;
    for &address in addresses {
        match connect(address, port) {
            Ok(socket) => return Ok(socket),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or(Error::Io(ErrorKind::AddrNotAvailable.into())))
}

fn connect(address: IpAddr, port: u16) -> Result<OwnedFd, Error> {
    let socket = TcpStream::from(anet::anetTcpNonBlockConnect(&address.to_string(), port)?);
    redisContextWaitReady(&socket)?;
    anet::anetEnableTcpNoDelay(socket.as_fd())?;
    anet::anetBlock(socket.as_fd())?;
    Ok(socket.into())
}

/// Waits until an attempt to connect has succeeded, or the kernel has given it up.
///
/// C: hiredis/net.c:241-272
fn redisContextWaitReady(socket: &TcpStream) -> io::Result<()> {
    loop {
        match aeWait(socket.as_raw_fd(), AE_WRITABLE, Duration::MAX) {
            Ok(AE_NONE) => {}
            Ok(_) => return socket.take_error()?.map_or(Ok(()), Err),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// Checks a non-blocking `connect`: `true` if it has succeeded, `false` if it is still in progress,
/// and an error if it has failed.
///
/// C: hiredis/net.c:274-292
pub(crate) fn redisCheckConnectDone(fd: BorrowedFd) -> Result<bool, Error> {
    let socket = SockRef::from(&fd);
    let result = socket.take_error().and_then(|error| error.map_or(Ok(()), Err));
    trace::syscall!(getsockopt(fd, option = "SO_ERROR") = result);
    result?;
    // No error does not prove success: the write event may have been for an earlier socket with the
    // same descriptor number. Only a connected socket has a peer address.
    Ok(socket.peer_addr().is_ok())
}

/// Reads once into the spare capacity of `buffer`. If a signal interrupts, nothing is added.
///
/// C: hiredis/net.c:60-80
pub(crate) fn redisNetRead(fd: BorrowedFd, buffer: &mut Vec<u8>) -> Result<(), Error> {
    let len = buffer.spare_capacity_mut().len();
    let result = anet::read(fd, buffer, len);
    trace::syscall!(read(fd, len) = result);
    match result {
        Ok(0) => Err(Error::Eof),
        result => transferred(result).map(drop),
    }
}

/// Writes once, and returns how many bytes were written: zero if a signal interrupted the call.
///
/// C: hiredis/net.c:82-93
pub(crate) fn redisNetWrite(fd: BorrowedFd, bytes: &[u8]) -> Result<usize, Error> {
    let result = anet::write(fd, bytes);
    trace::syscall!(write(fd, bytes) = result);
    transferred(result)
}

fn transferred(result: io::Result<usize>) -> Result<usize, Error> {
    match result {
        Err(error) if error.kind() == ErrorKind::Interrupted => Ok(0),
        // This is how a blocking socket says that its timeout has passed.
        Err(error) if error.kind() == ErrorKind::WouldBlock => Err(Error::Timeout),
        result => Ok(result?),
    }
}

#[cfg(test)]
mod tests {
    use std::net::{Ipv4Addr, Ipv6Addr, TcpListener};

    use super::*;

    #[test]
    #[ignore = "needs IPv6 loopback"]
    fn an_address_that_refuses_is_passed_over() {
        // The port stays taken on ::1, by a connection, but nothing listens there.
        let closed = TcpListener::bind("[::1]:0").unwrap();
        let port = closed.local_addr().unwrap().port();
        let _ends = (TcpStream::connect(("::1", port)).unwrap(), closed.accept().unwrap());
        drop(closed);
        let open = TcpListener::bind(("127.0.0.1", port)).unwrap();

        let addresses = [Ipv6Addr::LOCALHOST.into(), Ipv4Addr::LOCALHOST.into()];
        let socket = TcpStream::from(connect_to_any(&addresses, port).unwrap());
        assert_eq!(socket.peer_addr().unwrap(), open.local_addr().unwrap());
    }
}
