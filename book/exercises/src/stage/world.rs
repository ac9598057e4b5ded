//! Everything outside a reader's server: its sockets, their clients, the disk and the clock.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Read};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::Duration;

use ae::{AE_NONE, Clock, Mask};
use tempfile::TempDir;
use trace::{Bytes, Kind, Value};

use crate::report::Outcome;

/// This many socket calls between two polls can only come from a handler that keeps retrying.
const MOST_CALLS: usize = 1000;

thread_local! {
    static WORLD: RefCell<Option<World>> = const { RefCell::new(None) };
}

pub(crate) fn world<T>(work: impl FnOnce(&mut World) -> T) -> T {
    WORLD.with_borrow_mut(|world| work(world.as_mut().expect("this exercise has no server")))
}

pub(crate) type Name = &'static str;

/// What must hold after every write and at every poll.
pub(crate) type Rule = fn(&World) -> Outcome;

/// The server's end of a connection.
pub(crate) struct Socket {
    pub(crate) stream: UnixStream,
    pub(crate) peer: Option<Name>,
}

/// A client's end of a connection.
#[derive(Default)]
pub(crate) struct Peer {
    /// `None` once the client has closed it.
    pub(crate) stream: Option<UnixStream>,
    /// While the client isn't reading: how many more bytes the server can write to it.
    pub(crate) room: Option<usize>,
    /// The bytes received that no step has checked yet, and when the last of them came.
    pub(crate) received: Vec<u8>,
    pub(crate) received_at: Duration,
    /// When the client connected, or last sent something.
    pub(crate) silent_since: Duration,
    /// When the client saw the server close the connection.
    pub(crate) closed_at: Option<Duration>,
    /// Once the client has reset the connection: how many of the server's reads have failed.
    pub(crate) failed_reads: Option<usize>,
}

/// A model of the disk, which only counts records and syncs.
#[derive(Default)]
pub(crate) struct Disk {
    pub(crate) written: usize,
    pub(crate) durable: usize,
    pub(crate) syncs_since_poll: usize,
}

pub(crate) struct World {
    folder: TempDir,
    listener: UnixListener,
    unaccepted: VecDeque<Name>,
    sockets: BTreeMap<RawFd, Socket>,
    pub(crate) peers: BTreeMap<Name, Peer>,
    /// The mask that each descriptor is registered with in the poller.
    pub(crate) masks: BTreeMap<RawFd, Mask>,
    /// Everything that the server has written, to anybody.
    pub(crate) sent: Vec<u8>,
    /// How many bytes the server has read, from anybody.
    pub(crate) bytes_read: usize,
    pub(crate) disk: Disk,
    pub(crate) clock: Clock,
    pub(crate) polls: usize,
    pub(crate) last_poll_ended: Duration,
    pub(crate) calls_since_poll: usize,
    /// Whether the server has done anything of use since the last poll.
    pub(crate) progressed: bool,
    pub(crate) steps_worked: usize,
    pub(crate) reloads: usize,
    pub(crate) signals: usize,
    pub(crate) in_signal_handler: bool,
    /// Whether a SIGHUP is to arrive in the middle of the next reload.
    pub(crate) signal_in_next_reload: bool,
    rule: Option<Rule>,
    /// The first fault. It ends the story at the next poll, so that the trace shows what followed.
    pub(crate) fault: Option<String>,
    pub(crate) outcome: Option<Outcome>,
}

impl World {
    /// Returns the listener and the clock.
    pub(super) fn create(rule: Option<Rule>) -> io::Result<(RawFd, Clock)> {
        let folder = tempfile::tempdir()?;
        let listener = UnixListener::bind(folder.path().join("socket"))?;
        listener.set_nonblocking(true)?;
        let (fd, clock) = (listener.as_raw_fd(), Clock::manual());
        trace::emit(Kind::Name { subject: Value::Fd(fd), name: "listener".to_string() });
        WORLD.set(Some(World {
            folder,
            listener,
            unaccepted: VecDeque::new(),
            sockets: BTreeMap::new(),
            peers: BTreeMap::new(),
            masks: BTreeMap::new(),
            sent: Vec::new(),
            bytes_read: 0,
            disk: Disk::default(),
            clock: clock.clone(),
            polls: 0,
            last_poll_ended: Duration::ZERO,
            calls_since_poll: 0,
            progressed: true,
            steps_worked: 0,
            reloads: 0,
            signals: 0,
            in_signal_handler: false,
            signal_in_next_reload: false,
            rule,
            fault: None,
            outcome: None,
        }));
        Ok((fd, clock))
    }

    pub(super) fn destroy() {
        WORLD.take();
    }

    pub(crate) fn now(&self) -> Duration {
        self.clock.getMonotonicUs()
    }

    pub(super) fn listener_fd(&self) -> RawFd {
        self.listener.as_raw_fd()
    }

    pub(crate) fn fail(&mut self, cause: impl Into<String>) {
        self.fault.get_or_insert(cause.into());
    }

    pub(super) fn apply_rule(&mut self) {
        if let Some(Err(cause)) = self.rule.map(|rule| rule(self)) {
            self.fail(cause);
        }
    }

    pub(super) fn connect(&mut self, name: Name) -> io::Result<()> {
        let stream = UnixStream::connect(self.folder.path().join("socket"))?;
        stream.set_nonblocking(true)?;
        let peer = Peer { stream: Some(stream), silent_since: self.now(), ..Peer::default() };
        self.peers.insert(name, peer);
        self.unaccepted.push_back(name);
        Ok(())
    }

    pub(super) fn peer(&mut self, name: Name) -> &mut Peer {
        self.peers.get_mut(name).expect("a story connects a client first")
    }

    /// The server's descriptor for that client.
    pub(super) fn fd_of(&self, name: Name) -> Option<RawFd> {
        self.sockets.iter().find(|(_, socket)| socket.peer == Some(name)).map(|(&fd, _)| fd)
    }

    /// Reads what has arrived for every client that is not stalled.
    pub(super) fn deliver(&mut self) {
        let now = self.now();
        for (name, peer) in self.peers.iter_mut().filter(|(_, peer)| peer.room.is_none()) {
            let Some(stream) = peer.stream.as_mut().filter(|_| peer.closed_at.is_none()) else {
                continue;
            };
            let mut bytes = Vec::new();
            let ended = stream.read_to_end(&mut bytes);
            if !ended.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
                peer.closed_at = Some(now);
            }
            if !bytes.is_empty() {
                announce(name, "receives", Some(&bytes));
                peer.received.extend(bytes);
                peer.received_at = now;
            }
        }
    }

    pub(crate) fn accept(&mut self, listener: RawFd) -> io::Result<RawFd> {
        self.count_call("accept");
        if listener != self.listener_fd() {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        }
        let (stream, _address) = self.listener.accept()?;
        stream.set_nonblocking(true)?;
        let (fd, peer) = (stream.as_raw_fd(), self.unaccepted.pop_front());
        self.adopt(peer.unwrap_or("a stranger"), Socket { stream, peer });
        self.progressed = true;
        Ok(fd)
    }

    pub(crate) fn adopt(&mut self, name: Name, socket: Socket) {
        let fd = socket.stream.as_raw_fd();
        trace::emit(Kind::Name { subject: Value::Fd(fd), name: name.to_string() });
        self.sockets.insert(fd, socket);
    }

    fn count_call(&mut self, call: &str) {
        self.calls_since_poll += 1;
        assert!(
            self.calls_since_poll < MOST_CALLS,
            "A handler calls {call} over and over, and doesn't return to the loop. That is waiting \
             by another name: nobody else is served meanwhile."
        );
    }

    pub(crate) fn socket(&mut self, call: &str, fd: RawFd) -> io::Result<&mut Socket> {
        self.count_call(call);
        if !self.sockets.contains_key(&fd) {
            self.fail(format!(
                "The server called {call} on a descriptor that is not open. This time that only \
                 failed. Had the number been given out again, it would have hit somebody else."
            ));
        }
        self.sockets.get_mut(&fd).ok_or(io::Error::from_raw_os_error(libc::EBADF))
    }

    pub(crate) fn room(&self, fd: RawFd) -> Option<usize> {
        self.peers.get(self.sockets.get(&fd)?.peer?)?.room
    }

    /// Returns true if a read of `fd` is scripted to fail. A real socket gives its error only once,
    /// so the second read counts as a fault: the server has let the error pass.
    pub(crate) fn read_fails(&mut self, fd: RawFd) -> bool {
        let Some(name) = self.sockets.get(&fd).and_then(|socket| socket.peer) else { return false };
        let Some(failed_reads) = &mut self.peer(name).failed_reads else { return false };
        *failed_reads += 1;
        if *failed_reads > 1 {
            self.fail(format!(
                "A read from {name} failed with ECONNRESET. The server ignored the error, kept \
                 the socket, and read from it again."
            ));
        }
        true
    }

    pub(crate) fn note_sent(&mut self, fd: RawFd, bytes: &[u8]) {
        if let Some(name) = self.sockets[&fd].peer
            && let Some(room) = &mut self.peer(name).room
        {
            *room -= bytes.len();
        }
        self.sent.extend_from_slice(bytes);
        self.progressed |= !bytes.is_empty();
        self.apply_rule();
    }

    pub(crate) fn close(&mut self, fd: RawFd) -> io::Result<()> {
        let name = self.socket("close", fd)?.peer.unwrap_or("the pipe");
        if let Some(mask) = self.masks.get(&fd).filter(|mask| **mask != AE_NONE) {
            self.fail(format!(
                "The server closed {name}'s socket while the loop still watched it for {mask}. \
                 The next socket to get that number would inherit the registration."
            ));
        }
        self.sockets.remove(&fd);
        self.progressed = true;
        Ok(())
    }
}

/// Puts something that happens outside the server into the trace.
pub(super) fn announce(who: &str, does: &str, bytes: Option<&[u8]>) {
    let (who, does) = (who.to_string(), does.to_string());
    trace::emit(Kind::Action { who, does, bytes: bytes.map(Bytes::of) });
}
