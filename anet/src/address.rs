//! Resolving host names, and formatting addresses as text.

use std::io;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::os::fd::BorrowedFd;

use socket2::{SockAddr, SockRef};
use trace::{Traced, Value};

use crate::error::{Error, Result, failed};

/// One end of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The other side: `getpeername`.
    Peer,
    /// This side: `getsockname`.
    Local,
}

/// Resolves `host` to its IP addresses. Blocks during the lookup, unless `host` is an IP address.
///
/// C: anet.c:233-258
pub fn anetResolve(host: &str) -> Result<Vec<IpAddr>> {
    let found = (host, 0).to_socket_addrs().map_err(failed("getaddrinfo"))?;
    Ok(found.map(|address| address.ip()).collect())
}

pub(crate) fn no_address(host: &str) -> Error {
    let cause = format!("{} has no address of the right family", trace::printable(host));
    failed("getaddrinfo")(io::Error::new(io::ErrorKind::AddrNotAvailable, cause))
}

/// Returns the IP address and port of one end of a socket, or `None` for a Unix socket.
///
/// C: anet.c:573-619
pub fn anetFdToString(fd: BorrowedFd, end: End) -> Result<Option<SocketAddr>> {
    let socket = SockRef::from(&fd);
    match end {
        End::Peer => {
            let result = socket.peer_addr().map(|address| address.as_socket());
            trace::syscall!(getpeername(fd) = result);
            result.map_err(failed("getpeername"))
        }
        End::Local => {
            let result = socket.local_addr().map(|address| address.as_socket());
            trace::syscall!(getsockname(fd) = result);
            result.map_err(failed("getsockname"))
        }
    }
}

/// Formats an address as `host:port`, with brackets around an IPv6 address.
///
/// C: anet.c:624-627
pub fn anetFormatAddr(host: &str, port: u16) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

/// Formats the address of one end of a socket, or returns `?:0` if the kernel no longer knows it.
///
/// C: anet.c:630-636
pub fn anetFormatFdAddr(fd: BorrowedFd, end: End) -> String {
    match anetFdToString(fd, end) {
        Ok(Some(address)) => anetFormatAddr(&address.ip().to_string(), address.port()),
        Ok(None) => anetFormatAddr("/unixsocket", 0),
        Err(_) => anetFormatAddr("?", 0),
    }
}

/// An address of any family, for a trace.
pub(crate) struct Shown<'a>(pub(crate) &'a SockAddr);

impl Traced for Shown<'_> {
    fn to_value(&self) -> Value {
        match self.0.as_socket() {
            Some(address) => address.to_value(),
            None => self.0.as_pathname().to_value(),
        }
    }
}
