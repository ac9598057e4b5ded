//! Listening, accepting and connecting over TCP.

use std::io::{self, ErrorKind, Read};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use anet::*;
use socket2::SockRef;

fn local_address(socket: &impl AsFd) -> SocketAddr {
    anetFdToString(socket.as_fd(), End::Local).unwrap().unwrap()
}

fn listening() -> (OwnedFd, SocketAddr) {
    let listener = anetTcpServer(0, "127.0.0.1", 8).unwrap();
    let address = local_address(&listener);
    (listener, address)
}

fn closes_on_exec(socket: &OwnedFd) -> bool {
    // SAFETY: the call takes no pointer.
    unsafe { libc::fcntl(socket.as_raw_fd(), libc::F_GETFD) == libc::FD_CLOEXEC }
}

/// Waits for the end of an attempt to connect.
fn outcome(socket: &OwnedFd) -> io::Result<()> {
    let mut pollfd = libc::pollfd { fd: socket.as_raw_fd(), events: libc::POLLOUT, revents: 0 };
    // SAFETY: the pointer is to one live `pollfd`, and the count says one.
    assert_eq!(unsafe { libc::poll(&mut pollfd, 1, 60_000) }, 1);
    SockRef::from(socket).take_error()?.map_or(Ok(()), Err)
}

#[test]
fn an_accepted_socket_is_non_blocking_and_closes_on_exec() {
    let (listener, address) = listening();
    let client = TcpStream::connect(address).unwrap();
    let (socket, peer) = anetTcpAccept(listener.as_fd()).unwrap();
    assert_eq!(peer, client.local_addr().unwrap());
    assert!(SockRef::from(&socket).nonblocking().unwrap());
    assert!(closes_on_exec(&socket) && closes_on_exec(&listener));
    assert_eq!(anetFormatFdAddr(socket.as_fd(), End::Peer), peer.to_string());
    assert_eq!(anetFormatFdAddr(socket.as_fd(), End::Local), address.to_string());
}

#[test]
#[ignore = "needs IPv6 loopback"]
fn an_ipv6_listener_takes_ipv6_only() {
    let listener = anetTcp6Server(0, "::1", 8).unwrap();
    assert!(SockRef::from(&listener).only_v6().unwrap());
    let client = anetTcpNonBlockConnect("::1", local_address(&listener).port()).unwrap();
    outcome(&client).unwrap();
    let (socket, peer) = anetTcpAccept(listener.as_fd()).unwrap();
    assert_eq!(peer, local_address(&client));
    assert_eq!(anetFormatFdAddr(socket.as_fd(), End::Peer), format!("[::1]:{}", peer.port()));
}

#[test]
fn an_empty_queue_would_block() {
    let (listener, _address) = listening();
    anetNonBlock(listener.as_fd()).unwrap();
    let error = anetTcpAccept(listener.as_fd()).unwrap_err();
    assert_eq!(error.cause().kind(), ErrorKind::WouldBlock);
    assert_eq!(error.to_string(), "accept: Resource temporarily unavailable");
}

#[test]
fn a_port_with_a_listener_is_taken() {
    let (_listener, address) = listening();
    let error = io::Error::from(anetTcpServer(address.port(), "127.0.0.1", 8).unwrap_err());
    assert_eq!(error.kind(), ErrorKind::AddrInUse);
    assert_eq!(error.to_string(), "bind: Address already in use");
}

#[test]
fn a_port_with_only_old_connections_can_be_listened_on_again() {
    let (listener, address) = listening();
    let mut client = TcpStream::connect(address).unwrap();
    close(anetTcpAccept(listener.as_fd()).unwrap().0);
    assert_eq!(client.read(&mut [0]).unwrap(), 0);
    close(listener);
    assert_eq!(local_address(&anetTcpServer(address.port(), "127.0.0.1", 8).unwrap()), address);
}

#[test]
fn an_address_of_the_other_family_is_refused() {
    let error = anetTcpServer(0, "::1", 8).unwrap_err();
    assert_eq!(error.to_string(), "getaddrinfo: ::1 has no address of the right family");
    let error = anetTcp6Server(0, "127.0.0.1", 8).unwrap_err();
    assert_eq!(error.cause().kind(), ErrorKind::AddrNotAvailable);
}

#[test]
fn a_non_blocking_connect_ends_writable() {
    let (listener, address) = listening();
    let client = anetTcpNonBlockConnect("127.0.0.1", address.port()).unwrap();
    assert!(SockRef::from(&client).nonblocking().unwrap());
    assert!(closes_on_exec(&client));
    outcome(&client).unwrap();
    assert_eq!(anetTcpAccept(listener.as_fd()).unwrap().1, local_address(&client));
}

#[test]
fn a_refusal_comes_at_once_or_through_the_socket() {
    // The connection outlives its listener, and keeps the port from going to anyone else.
    let (listener, address) = listening();
    let _ends = (TcpStream::connect(address).unwrap(), anetTcpAccept(listener.as_fd()).unwrap());
    close(listener);
    let attempt = anetTcpNonBlockConnect("127.0.0.1", address.port()).map_err(io::Error::from);
    let error = attempt.and_then(|socket| outcome(&socket)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionRefused);
}

#[test]
fn addresses_resolve_to_themselves_and_a_bad_name_blames_the_lookup() {
    assert_eq!(anetResolve("127.0.0.1").unwrap(), [Ipv4Addr::LOCALHOST]);
    assert_eq!(anetResolve("::1").unwrap(), [Ipv6Addr::LOCALHOST]);
    // The zero byte fails before any name service is asked.
    assert!(anetResolve("a\0b").unwrap_err().to_string().starts_with("getaddrinfo: "));
}

#[test]
fn only_ipv6_gets_brackets_and_an_unknown_end_is_a_question_mark() {
    assert_eq!(anetFormatAddr("127.0.0.1", 1), "127.0.0.1:1");
    assert_eq!(anetFormatAddr("::1", 1), "[::1]:1");
    let (listener, _address) = listening();
    let error = anetFdToString(listener.as_fd(), End::Peer).unwrap_err();
    assert!(error.to_string().starts_with("getpeername: "));
    assert_eq!(anetFormatFdAddr(listener.as_fd(), End::Peer), "?:0");
}
