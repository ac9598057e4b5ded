//! A replica's socket to its master during the handshake and the snapshot transfer, before the
//! master becomes a client.

use std::io::{self, ErrorKind};
use std::net::TcpStream;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use ae::{AE_READABLE, AE_WRITABLE, ClientData, EventLoop, FileProc, Mask};
use ae::{aeCreateFileEvent, aeDeleteFileEvent};
use anet::strerror;
use networking::ConnectionType;

use super::PROTO_IOBUF_LEN;
use crate::commands::propagate::catAppendOnlyGenericCommand;
use crate::state::Server;

/// No line of the handshake is longer.
const MAX_LINE: usize = 1024;

/// Why the attempt to sync has failed, as a message for the log.
pub(super) type Fault = String;

pub(super) struct Socket {
    stream: TcpStream,
    kind: &'static ConnectionType,
    /// What has been read, and not used yet.
    pub(super) input: Vec<u8>,
    /// When the socket was created or last received data, in Unix seconds.
    pub(super) last_io: u64,
}

impl Socket {
    pub(super) fn new(fd: OwnedFd, kind: &'static ConnectionType, now: u64) -> Self {
        Socket { stream: fd.into(), kind, input: Vec::new(), last_io: now }
    }

    pub(super) fn watch(
        &self,
        el: &mut EventLoop<Server>,
        mask: Mask,
        handler: FileProc<Server>,
    ) -> Result<(), Fault> {
        aeCreateFileEvent(el, self.stream.as_raw_fd(), mask, handler, ClientData::NONE)
            .map_err(|error| format!("Can't create an event for SYNC: {}", strerror(&error)))
    }

    pub(super) fn unwatch(&self, el: &mut EventLoop<Server>, mask: Mask) {
        aeDeleteFileEvent(el, self.stream.as_raw_fd(), mask);
    }

    /// Whether the attempt to connect has succeeded, or `false` if it is still under way.
    pub(super) fn is_connected(&self) -> Result<bool, Fault> {
        let fd = self.stream.as_fd();
        let result = self.stream.take_error().and_then(|error| error.map_or(Ok(()), Err));
        trace::syscall!(getsockopt(fd, option = "SO_ERROR") = result);
        result
            .map_err(|error| format!("Error condition on socket for SYNC: {}", strerror(&error)))?;
        // The event may have been for an earlier socket with the same file descriptor.
        Ok(self.stream.peer_addr().is_ok())
    }

    /// Writes one handshake command straight to the socket, and fails unless all of it fits.
    ///
    /// Handshake commands are short and earlier rounds have been answered, so the send buffer has
    /// room.
    ///
    /// C: replication.c:2284-2312
    pub(super) fn sendCommand(&self, words: &[&[u8]]) -> Result<(), Fault> {
        let mut command = Vec::new();
        catAppendOnlyGenericCommand(&mut command, words);
        let cause = match self.write(&command) {
            Ok(written) if written == command.len() => return Ok(()),
            Ok(_) => "it does not fit in the socket".to_string(),
            Err(error) => strerror(&error),
        };
        Err(format!("Sending command to master in replication handshake: {cause}"))
    }

    pub(super) fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        (self.kind.write)(self.stream.as_fd(), bytes)
    }

    /// Reads once, into `input`.
    pub(super) fn read(&mut self, now: u64) -> Result<(), Fault> {
        self.input.reserve(PROTO_IOBUF_LEN);
        let cause = match (self.kind.read)(self.stream.as_fd(), &mut self.input, PROTO_IOBUF_LEN) {
            Ok(0) => "connection lost".to_string(),
            Ok(_) => {
                self.last_io = now;
                return Ok(());
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                return Ok(());
            }
            Err(error) => strerror(&error),
        };
        Err(format!("I/O error trying to sync with MASTER: {cause}"))
    }

    /// Takes the next line of `input`, if it is complete. Empty lines are the master's keepalives,
    /// and are skipped.
    pub(super) fn take_line(&mut self) -> Result<Option<Vec<u8>>, Fault> {
        let blank = self.input.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        self.input.drain(..blank);
        match self.input.iter().take(MAX_LINE).position(|&byte| byte == b'\n') {
            Some(end) => {
                let line = self.input[..end].trim_ascii_end().to_vec();
                self.input.drain(..=end);
                Ok(Some(line))
            }
            None if self.input.len() < MAX_LINE => Ok(None),
            None => Err(bad_protocol(&self.input)),
        }
    }

    /// Removes the socket from the event loop, and returns its file descriptor and the unused
    /// input.
    pub(super) fn into_parts(self, el: &mut EventLoop<Server>) -> (OwnedFd, Vec<u8>) {
        self.unwatch(el, AE_READABLE | AE_WRITABLE);
        (self.stream.into(), self.input)
    }

    pub(super) fn close(self, el: &mut EventLoop<Server>) {
        anet::close(self.into_parts(el).0);
    }
}

pub(super) fn bad_protocol(line: &[u8]) -> Fault {
    let start = trace::printable(trace::clip(line, 128));
    format!("Bad protocol from MASTER (we received '{start}'). Are the host and port right?")
}
