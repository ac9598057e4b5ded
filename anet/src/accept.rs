//! Taking a connection from a listener's queue.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::os::fd::{BorrowedFd, OwnedFd};

use socket2::{SockAddr, SockRef};

use crate::error::{Result, failed};

/// Accepts the next TCP connection, and returns its non-blocking socket and its peer's address. A
/// non-blocking listener with an empty queue fails with [`io::ErrorKind::WouldBlock`].
///
/// C: anet.c:542-559
pub fn anetTcpAccept(listener: BorrowedFd) -> Result<(OwnedFd, SocketAddr)> {
    let (socket, peer) = anetGenericAccept(listener)?;
    // The BSDs give no address if the peer is gone already.
    Ok((socket, peer.as_socket().unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into())))
}

/// Accepts the next connection on a Unix socket. Like [`anetTcpAccept`], but there is no peer
/// address to return.
///
/// C: anet.c:563-571
pub fn anetUnixAccept(listener: BorrowedFd) -> Result<OwnedFd> {
    Ok(anetGenericAccept(listener)?.0)
}

/// Accepts one connection of any address family, and retries if a signal interrupts the call.
///
/// C: anet.c:511-538
fn anetGenericAccept(listener: BorrowedFd) -> Result<(OwnedFd, SockAddr)> {
    loop {
        match accept(listener) {
            Err(error) if error.cause().kind() == io::ErrorKind::Interrupted => continue,
            result => return result,
        }
    }
}

/// Accepts with `accept4`, which also makes the new socket non-blocking and close-on-exec.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
fn accept(listener: BorrowedFd) -> Result<(OwnedFd, SockAddr)> {
    let accepted = SockRef::from(&listener).accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC);
    let result = accepted.map(Accepted::from);
    trace::syscall!(accept4(listener) = result);
    let Accepted { socket, peer } = result.map_err(failed("accept"))?;
    Ok((socket, peer))
}

/// Accepts on a system without `accept4`, where close-on-exec and non-blocking need extra calls.
#[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
fn accept(listener: BorrowedFd) -> Result<(OwnedFd, SockAddr)> {
    use std::os::fd::AsFd;

    let result = SockRef::from(&listener).accept_raw().map(Accepted::from);
    trace::syscall!(accept(listener) = result);
    let Accepted { socket, peer } = result.map_err(failed("accept"))?;
    crate::options::anetCloexec(socket.as_fd())?;
    crate::anetNonBlock(socket.as_fd())?;
    Ok((socket, peer))
}

/// What `accept` returns. A trace shows the descriptor.
struct Accepted {
    socket: OwnedFd,
    peer: SockAddr,
}

impl From<(socket2::Socket, SockAddr)> for Accepted {
    fn from((socket, peer): (socket2::Socket, SockAddr)) -> Self {
        Accepted { socket: socket.into(), peer }
    }
}

impl trace::Traced for Accepted {
    fn to_value(&self) -> trace::Value {
        self.socket.to_value()
    }
}
