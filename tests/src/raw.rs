//! A connection for when the exact bytes are the point.

use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpStream};

use socket2::{Domain, Socket, Type};
use trace::escape_bytes;

use crate::wait::PATIENCE;

/// A TCP connection to a port of 127.0.0.1. A reset counts as a close.
pub struct Raw(TcpStream);

impl Raw {
    /// Connects. Each [`Raw::send`] then leaves at once.
    pub fn connect(port: u16) -> Self {
        Raw::connect_with(port, |_| {})
    }

    /// As [`Raw::connect`], after `prepare` has had the socket.
    pub fn connect_with(port: u16, prepare: impl FnOnce(&Socket)) -> Self {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.set_tcp_nodelay(true).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_write_timeout(Some(PATIENCE)).unwrap();
        prepare(&socket);
        socket.connect(&SocketAddr::from((Ipv4Addr::LOCALHOST, port)).into()).unwrap();
        Raw(socket.into())
    }

    /// Writes all the bytes, or as many as the server takes before it closes.
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        if let Err(error) = self.0.write_all(bytes.as_ref()) {
            assert!(is_close(error.kind()), "cannot send: {error}");
        }
    }

    /// Tells the server that nothing more will be sent.
    pub fn half_close(&mut self) {
        let _ = self.0.shutdown(Shutdown::Write);
    }

    /// Waits for some bytes, and returns at most `most`. None at all means that it has closed.
    #[track_caller]
    pub fn receive_some(&mut self, most: usize) -> Vec<u8> {
        let mut bytes = vec![0; most.min(64 * 1024)];
        loop {
            match self.0.read(&mut bytes) {
                Ok(count) => return bytes[..count].to_vec(),
                Err(error) if is_close(error.kind()) => return Vec::new(),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => panic!("nothing was received: {error}"),
            }
        }
    }

    /// The bytes that have arrived, without waiting for any.
    pub fn receive_waiting(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.set_nonblocking(true).unwrap();
        // It ends in `WouldBlock`, and keeps what it has read.
        let _ = self.0.read_to_end(&mut bytes);
        self.0.set_nonblocking(false).unwrap();
        bytes
    }

    /// The next `count` bytes, or fewer if the server closes first.
    #[track_caller]
    pub fn receive(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < count {
            let more = self.receive_some(count - bytes.len());
            if more.is_empty() {
                break;
            }
            bytes.extend(more);
        }
        bytes
    }

    /// Everything up to the close.
    #[track_caller]
    pub fn receive_all(&mut self) -> Vec<u8> {
        self.receive(usize::MAX)
    }

    /// Asserts that these bytes come next.
    #[track_caller]
    pub fn expect(&mut self, expected: impl AsRef<[u8]>) {
        let expected = expected.as_ref();
        assert_eq!(escape_bytes(&self.receive(expected.len())), escape_bytes(expected));
    }

    /// Asserts that these bytes come next, and then the close.
    #[track_caller]
    pub fn expect_last(&mut self, expected: impl AsRef<[u8]>) {
        assert_eq!(escape_bytes(&self.receive_all()), escape_bytes(expected.as_ref()));
    }
}

fn is_close(error: ErrorKind) -> bool {
    matches!(error, ErrorKind::ConnectionReset | ErrorKind::BrokenPipe | ErrorKind::NotConnected)
}
