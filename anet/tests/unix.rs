//! Unix sockets, and moving bytes over them.

use std::fs;
use std::io::{ErrorKind, IoSlice};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use anet::*;
use socket2::SockRef;

#[test]
fn a_client_blocks_and_an_accepted_socket_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let listener = anetUnixServer(&path, None, 8).unwrap();
    let client = anetUnixGenericConnect(&path).unwrap();
    assert!(!SockRef::from(&client).nonblocking().unwrap());
    let socket = anetUnixAccept(listener.as_fd()).unwrap();
    assert!(SockRef::from(&socket).nonblocking().unwrap());
    assert_eq!(anetFdToString(socket.as_fd(), End::Peer).unwrap(), None);
    assert_eq!(anetFormatFdAddr(socket.as_fd(), End::Local), "/unixsocket:0");
}

#[test]
fn the_file_gets_the_permissions_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let _listener = anetUnixServer(&path, Some(0o620), 8).unwrap();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o620);
}

#[test]
fn errors_name_the_call_that_failed() {
    let folder = tempfile::tempdir().unwrap();
    let connect = |path| anetUnixGenericConnect(path).unwrap_err().to_string();
    let listen = |path| anetUnixServer(path, None, 8).unwrap_err().to_string();

    let path = folder.path().join("socket");
    assert_eq!(connect(&path), "connect: No such file or directory");
    close(anetUnixServer(&path, None, 8).unwrap());
    assert_eq!(connect(&path), "connect: Connection refused");
    assert_eq!(listen(&path), "bind: Address already in use");

    let long = folder.path().join("x".repeat(200));
    assert!(listen(&long).starts_with("unix socket path too long"));
    assert!(connect(&long).starts_with("unix socket path too long"));
}

#[test]
fn a_read_appends_no_more_than_was_asked_for_or_fits() {
    let (socket, peer) = UnixStream::pair().unwrap();
    assert_eq!(write(peer.as_fd(), b"ab").unwrap(), 2);
    assert_eq!(writev(peer.as_fd(), &[IoSlice::new(b"cd"), IoSlice::new(b"ef")]).unwrap(), 4);

    let mut buffer = Vec::with_capacity(5);
    assert_eq!(read(socket.as_fd(), &mut buffer, 3).unwrap(), 3);
    assert_eq!(read(socket.as_fd(), &mut buffer, 100).unwrap(), 2);
    assert_eq!(buffer, b"abcde");
}

#[test]
fn an_idle_socket_would_block_and_a_closed_one_reads_nothing() {
    let (socket, peer) = UnixStream::pair().unwrap();
    anetNonBlock(socket.as_fd()).unwrap();
    let mut buffer = Vec::with_capacity(1);
    assert_eq!(read(socket.as_fd(), &mut buffer, 1).unwrap_err().kind(), ErrorKind::WouldBlock);
    close(peer.into());
    assert_eq!(read(socket.as_fd(), &mut buffer, 1).unwrap(), 0);
    assert_eq!(strerror(&write(socket.as_fd(), b"x").unwrap_err()), "Broken pipe");
}
