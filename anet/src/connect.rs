//! Outgoing connections.

use std::net::SocketAddr;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use socket2::{Domain, SockAddr, SockRef};

use crate::address::{Shown, anetResolve, no_address};
use crate::error::{Result, failed};
use crate::options::anetNonBlock;
use crate::socket::anetCreateSocket;

/// Starts a TCP connection, and returns without waiting for it. The socket becomes writable when
/// the attempt has ended, and its `SO_ERROR` option then says whether it succeeded. Looking up a
/// host name does block.
///
/// C: anet.c:370-373
pub fn anetTcpNonBlockConnect(host: &str, port: u16) -> Result<OwnedFd> {
    anetTcpGenericConnect(host, port)
}

/// Starts a non-blocking connect to each of the host's addresses, until one does not fail at once.
///
/// C: anet.c:290-368
fn anetTcpGenericConnect(host: &str, port: u16) -> Result<OwnedFd> {
    let _call = trace::call!(host);
    let mut outcome = Err(no_address(host));
    for ip in anetResolve(host)? {
        outcome = start_connecting(SocketAddr::new(ip, port));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

fn start_connecting(address: SocketAddr) -> Result<OwnedFd> {
    let socket = anetCreateSocket(Domain::for_address(address))?;
    anetNonBlock(socket.as_fd())?;
    connect(socket.as_fd(), &address.into())?;
    Ok(socket)
}

/// Connects to the Unix socket at `path`. The new socket is in blocking mode.
///
/// C: anet.c:382-408
pub fn anetUnixGenericConnect(path: &Path) -> Result<OwnedFd> {
    let _call = trace::call!(path);
    let address = SockAddr::unix(path).map_err(failed("unix socket path too long"))?;
    let socket = anetCreateSocket(Domain::UNIX)?;
    connect(socket.as_fd(), &address)?;
    Ok(socket)
}

fn connect(fd: BorrowedFd, address: &SockAddr) -> Result<()> {
    let result = SockRef::from(&fd).connect(address);
    trace::syscall!(connect(fd, address = Shown(address)) = result);
    match result {
        Err(error) if error.raw_os_error() == Some(libc::EINPROGRESS) => Ok(()),
        result => result.map_err(failed("connect")),
    }
}
