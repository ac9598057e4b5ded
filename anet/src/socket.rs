//! Making a socket.

use std::os::fd::{AsFd, OwnedFd};

use socket2::{Domain, Socket, Type};

use crate::error::{Result, failed};
use crate::options::anetSetReuseAddr;

/// Creates a stream socket with `SO_REUSEADDR`, so that its address can be bound again as soon as
/// the process exits.
///
/// C: anet.c:271-285
pub(crate) fn anetCreateSocket(domain: Domain) -> Result<OwnedFd> {
    let family = match domain {
        Domain::IPV4 => "AF_INET",
        Domain::IPV6 => "AF_INET6",
        _ => "AF_UNIX",
    };
    let result = Socket::new(domain, Type::STREAM, None).map(OwnedFd::from);
    trace::syscall!(socket(family, kind = "SOCK_STREAM") = result);
    let socket = result.map_err(failed("creating socket"))?;
    anetSetReuseAddr(socket.as_fd())?;
    Ok(socket)
}
