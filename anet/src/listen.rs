//! Listening sockets.

use std::fs::{self, Permissions};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use socket2::{Domain, SockAddr, SockRef};

use crate::address::{Shown, anetResolve, no_address};
use crate::error::{Result, failed};
use crate::options::anetV6Only;
use crate::socket::anetCreateSocket;

/// Listens on an IPv4 address or host name, or on every address for `*`. Port 0 picks a free port.
///
/// C: anet.c:479-482
pub fn anetTcpServer(port: u16, bindaddr: &str, backlog: u32) -> Result<OwnedFd> {
    let _call = trace::call!(bindaddr);
    let ip = match bindaddr {
        "*" => Ipv4Addr::UNSPECIFIED.into(),
        _ => first_address(bindaddr, IpAddr::is_ipv4)?,
    };
    _anetTcpServer(SocketAddr::new(ip, port), backlog)
}

/// Listens on an IPv6 address, or on every one for `*` or `::*`, and takes no IPv4 connections.
///
/// C: anet.c:484-487
pub fn anetTcp6Server(port: u16, bindaddr: &str, backlog: u32) -> Result<OwnedFd> {
    let _call = trace::call!(bindaddr);
    let ip = match bindaddr {
        "*" | "::*" => Ipv6Addr::UNSPECIFIED.into(),
        _ => first_address(bindaddr, IpAddr::is_ipv6)?,
    };
    _anetTcpServer(SocketAddr::new(ip, port), backlog)
}

fn first_address(host: &str, in_family: fn(&IpAddr) -> bool) -> Result<IpAddr> {
    anetResolve(host)?.into_iter().find(in_family).ok_or_else(|| no_address(host))
}

/// Creates a TCP socket of the address's family (IPv4 or IPv6), and listens on `address`.
///
/// C: anet.c:437-477
fn _anetTcpServer(address: SocketAddr, backlog: u32) -> Result<OwnedFd> {
    let socket = anetCreateSocket(Domain::for_address(address))?;
    if address.is_ipv6() {
        anetV6Only(socket.as_fd())?;
    }
    anetListen(socket.as_fd(), &address.into(), backlog, None)?;
    Ok(socket)
}

/// Listens on a Unix socket at `path`, which must not exist yet.
///
/// C: anet.c:489-507
pub fn anetUnixServer(path: &Path, permissions: Option<u32>, backlog: u32) -> Result<OwnedFd> {
    let _call = trace::call!(path);
    let address = SockAddr::unix(path).map_err(failed("unix socket path too long"))?;
    let socket = anetCreateSocket(Domain::UNIX)?;
    anetListen(socket.as_fd(), &address, backlog, permissions)?;
    Ok(socket)
}

/// Binds the socket to `address`, and starts listening.
///
/// A Unix socket's permissions are set between `bind` and `listen`: its file exists by then, and
/// nobody can connect yet.
///
/// C: anet.c:410-426
fn anetListen(
    fd: BorrowedFd,
    address: &SockAddr,
    backlog: u32,
    permissions: Option<u32>,
) -> Result<()> {
    let result = SockRef::from(&fd).bind(address);
    trace::syscall!(bind(fd, address = Shown(address)) = result);
    result.map_err(failed("bind"))?;
    if let (Some(path), Some(mode)) = (address.as_pathname(), permissions) {
        fs::set_permissions(path, Permissions::from_mode(mode)).map_err(failed("chmod"))?;
    }
    let result = SockRef::from(&fd).listen(backlog.try_into().unwrap_or(i32::MAX));
    trace::syscall!(listen(fd, backlog) = result);
    result.map_err(failed("listen"))
}
