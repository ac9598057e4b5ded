//! A poller driven as the loop drives it, and sockets in known states.

use std::collections::HashMap;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, Mask, Poller};

pub(crate) type Create = fn() -> Box<dyn Poller>;

pub(crate) const BOTH: Mask = AE_READABLE.union(AE_WRITABLE);
/// The most that select takes. Tests share one descriptor table, so none knows its numbers.
pub(crate) const SETSIZE: usize = 1024;
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A poller, and the masks that the loop would keep for it.
pub(crate) struct Watcher {
    pub(crate) poller: Box<dyn Poller>,
    masks: HashMap<RawFd, Mask>,
}

impl Watcher {
    pub(crate) fn new(create: Create) -> Self {
        let mut poller = create();
        poller.aeApiResize(SETSIZE).unwrap();
        Watcher { poller, masks: HashMap::new() }
    }

    pub(crate) fn add(&mut self, socket: &impl AsRawFd, added: Mask) {
        let current = self.masks.entry(socket.as_raw_fd()).or_default();
        self.poller.aeApiAddEvent(socket.as_raw_fd(), *current, added).unwrap();
        *current |= added;
    }

    pub(crate) fn delete(&mut self, socket: &impl AsRawFd, removed: Mask) {
        let current = self.masks.entry(socket.as_raw_fd()).or_default();
        self.poller.aeApiDelEvent(socket.as_raw_fd(), *current, removed);
        *current -= removed;
    }

    /// The ready descriptors in order of number, without the idle ones that select lists too.
    pub(crate) fn poll(&mut self, timeout: Option<Duration>) -> Vec<(RawFd, Mask)> {
        let mut fired = Vec::new();
        self.poller.aeApiPoll(timeout, &mut fired).unwrap();
        fired.retain(|event| event.mask != AE_NONE);
        fired.sort_by_key(|event| event.fd);
        fired.iter().map(|event| (event.fd, event.mask)).collect()
    }

    pub(crate) fn ready_now(&mut self) -> Vec<(RawFd, Mask)> {
        self.poll(Some(Duration::ZERO))
    }

    /// For TCP, where what one end did may take a moment to reach the other.
    pub(crate) fn ready_soon(&mut self) -> Vec<(RawFd, Mask)> {
        self.poll(Some(PATIENCE))
    }
}

/// A socket that is writable only, and its peer.
pub(crate) fn idle_pair() -> (UnixStream, UnixStream) {
    UnixStream::pair().unwrap()
}

/// A socket that is writable and has one byte to read, and its peer.
pub(crate) fn readable_pair() -> (UnixStream, UnixStream) {
    let (socket, mut peer) = idle_pair();
    peer.write_all(b"x").unwrap();
    (socket, peer)
}

pub(crate) fn tcp_pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let peer = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (listener.accept().unwrap().0, peer)
}
