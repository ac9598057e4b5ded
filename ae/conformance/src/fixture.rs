//! A poller driven as the loop drives it, and sockets in known states.

use std::collections::HashMap;
use std::fmt;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, Mask, Poller};

/// Makes the poller that is to be checked.
pub type Create = fn() -> Box<dyn Poller>;

pub(crate) const BOTH: Mask = AE_READABLE.union(AE_WRITABLE);
/// The largest set size that select allows. Tests share the process's descriptor table, so a test
/// cannot predict which descriptor numbers it will get.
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
        let fd = socket.as_raw_fd();
        let current = self.masks.entry(fd).or_default();
        tell(format!("adds {added} to fd {fd}, which has {current}"));
        if let Err(error) = self.poller.aeApiAddEvent(fd, *current, added) {
            panic!("aeApiAddEvent failed: {error}");
        }
        *current |= added;
    }

    pub(crate) fn delete(&mut self, socket: &impl AsRawFd, removed: Mask) {
        let fd = socket.as_raw_fd();
        let current = self.masks.entry(fd).or_default();
        tell(format!("deletes {removed} from fd {fd}, which has {current}"));
        self.poller.aeApiDelEvent(fd, *current, removed);
        *current -= removed;
    }

    /// Polls once, and leaves out the entries with an empty mask, which the select poller adds.
    pub(crate) fn poll(&mut self, timeout: Option<Duration>) -> Report {
        tell(format!("polls, with a timeout of {timeout:?}"));
        let mut fired = Vec::new();
        if let Err(error) = self.poller.aeApiPoll(timeout, &mut fired) {
            panic!("aeApiPoll failed: {error}");
        }
        let ready = fired.iter().filter(|event| event.mask != AE_NONE);
        let report = Report::of(ready.map(|event| (event.fd, event.mask)).collect());
        tell(format!("gets {report}"));
        report
    }

    pub(crate) fn ready_now(&mut self) -> Report {
        self.poll(Some(Duration::ZERO))
    }

    /// Polls with a long timeout. Over TCP, what one end did may take a moment to reach the other.
    pub(crate) fn ready_soon(&mut self) -> Report {
        self.poll(Some(PATIENCE))
    }

    #[track_caller]
    pub(crate) fn sleeps_for(&mut self, timeout: Duration) {
        let started = Instant::now();
        self.poll(Some(timeout)).must_be(&[]);
        let slept = started.elapsed();
        assert!(slept >= timeout, "Told to sleep for {timeout:?}, the poll ended after {slept:?}.");
    }
}

/// Records a step of the suite in the trace, which an exercise shows when a check fails.
fn tell(does: String) {
    trace::emit(trace::Kind::Action { who: "the suite".to_string(), does, bytes: None });
}

/// What a poll found ready, sorted by descriptor.
#[derive(PartialEq)]
pub(crate) struct Report(Vec<(RawFd, Mask)>);

impl Report {
    fn of(mut ready: Vec<(RawFd, Mask)>) -> Report {
        ready.sort_by_key(|&(fd, _mask)| fd);
        Report(ready)
    }

    #[track_caller]
    pub(crate) fn must_be(&self, expected: &[(RawFd, Mask)]) {
        let expected = Report::of(expected.to_vec());
        assert!(*self == expected, "The poll should have reported {expected}, and not {self}.");
    }

    /// Asserts that only `fd` was reported, and that its mask includes `direction`.
    #[track_caller]
    pub(crate) fn must_include(&self, fd: RawFd, direction: Mask) {
        let holds = matches!(self.0[..], [(only, mask)] if only == fd && mask.contains(direction));
        assert!(holds, "The poll should have reported [fd {fd}: {direction}], and not {self}.");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.0.iter().map(|(fd, mask)| format!("fd {fd}: {mask}"));
        write!(formatter, "[{}]", entries.collect::<Vec<_>>().join(", "))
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
