//! Outgoing connections.

use std::net::{IpAddr, SocketAddr};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use socket2::{Domain, SockAddr, SockRef};

use crate::address::{Shown, anetResolve, no_address};
use crate::error::{Result, failed};
use crate::options::anetNonBlock;
use crate::socket::{anetCreateSocket, bind};

/// Whether a new socket's calls wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocking {
    /// They wait.
    Yes,
    /// They fail with `EAGAIN` instead.
    No,
}

/// Starts connecting and returns at once. The socket turns writable when the attempt has ended;
/// its `SO_ERROR` then says how. Looking up a host name does block.
///
/// C: anet.c:370-373
pub fn anetTcpNonBlockConnect(host: &str, port: u16) -> Result<OwnedFd> {
    anetTcpGenericConnect(host, port, None)
}

/// As [`anetTcpNonBlockConnect`], from the local address `source` if that is possible.
///
/// C: anet.c:375-380
pub fn anetTcpNonBlockBestEffortBindConnect(
    host: &str,
    port: u16,
    source: IpAddr,
) -> Result<OwnedFd> {
    anetTcpGenericConnect(host, port, Some(source)).or_else(|_| anetTcpNonBlockConnect(host, port))
}

/// Tries the host's addresses in turn, until one does not fail at once.
///
/// C: anet.c:290-368
fn anetTcpGenericConnect(host: &str, port: u16, source: Option<IpAddr>) -> Result<OwnedFd> {
    let _call = trace::call!(host);
    let mut outcome = Err(no_address(host));
    for ip in anetResolve(host)? {
        outcome = start_connecting(SocketAddr::new(ip, port), source);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

fn start_connecting(address: SocketAddr, source: Option<IpAddr>) -> Result<OwnedFd> {
    let socket = anetCreateSocket(Domain::for_address(address))?;
    anetNonBlock(socket.as_fd())?;
    if let Some(source) = source {
        bind(socket.as_fd(), &SocketAddr::new(source, 0).into())?;
    }
    connect(socket.as_fd(), &address.into())?;
    Ok(socket)
}

/// Connects to the Unix socket at `path`.
///
/// C: anet.c:382-408
pub fn anetUnixGenericConnect(path: &Path, blocking: Blocking) -> Result<OwnedFd> {
    let _call = trace::call!(path);
    let address = SockAddr::unix(path).map_err(failed("unix socket path too long"))?;
    let socket = anetCreateSocket(Domain::UNIX)?;
    if blocking == Blocking::No {
        anetNonBlock(socket.as_fd())?;
    }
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
