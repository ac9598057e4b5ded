//! The parts of a server that the answers have in common.

use std::collections::BTreeMap;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::{Lines, sys};

pub(crate) struct Server<A> {
    pub(crate) el: EventLoop<Self>,
    pub(crate) clients: BTreeMap<RawFd, Client>,
    /// Which answer this is, and any state of its own.
    pub(crate) answer: A,
}

#[derive(Default)]
pub(crate) struct Client {
    pub(crate) input: Lines,
    pub(crate) output: Vec<u8>,
    pub(crate) last_heard: Duration,
}

impl<A> LoopOwner for Server<A> {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

impl<A> Server<A> {
    pub(crate) fn new(el: EventLoop<Self>, answer: A) -> Self {
        Server { el, clients: BTreeMap::new(), answer }
    }

    pub(crate) fn client(&mut self, fd: RawFd) -> &mut Client {
        self.clients.get_mut(&fd).expect("the client is connected")
    }

    /// Accepts a client, if one is waiting. The caller registers its handler.
    pub(crate) fn accept(&mut self, listener: RawFd) -> Option<RawFd> {
        let fd = sys::accept(listener).ok()?;
        let last_heard = self.el.clock().getMonotonicUs();
        self.clients.insert(fd, Client { last_heard, ..Client::default() });
        Some(fd)
    }

    /// Reads once, and returns the whole lines. If the client has gone, closes it instead.
    pub(crate) fn read_lines(&mut self, fd: RawFd) -> Option<Vec<String>> {
        let now = self.el.clock().getMonotonicUs();
        let client = self.client(fd);
        if !client.input.read_from(fd) {
            self.close(fd);
            return None;
        }
        client.last_heard = now;
        Some(std::iter::from_fn(|| client.input.next_line()).collect())
    }

    /// Does a write handler's job: writes once, and stops asking for room when nothing is left.
    pub(crate) fn write_output(&mut self, fd: RawFd) {
        let output = &mut self.client(fd).output;
        if exercises::write_some(fd, output).is_err() {
            self.close(fd);
        } else if output.is_empty() {
            aeDeleteFileEvent(&mut self.el, fd, AE_WRITABLE);
        }
    }

    pub(crate) fn close(&mut self, fd: RawFd) {
        self.clients.remove(&fd);
        aeDeleteFileEvent(&mut self.el, fd, AE_READABLE | AE_WRITABLE);
        sys::close(fd);
    }
}

/// Registers a handler that needs no client data.
macro_rules! watch {
    ($el:expr, $fd:expr, $mask:expr, $handler:ident) => {
        ae::aeCreateFileEvent(&mut $el, $fd, $mask, ae::handler!($handler), exercises::NO_DATA)
            .unwrap()
    };
}
pub(crate) use watch;
