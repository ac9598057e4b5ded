//! Close a client that has sent nothing for `TIMEOUT`. It may be up to 100 ms late, but never early.
//! Wake as often as you like, but sleep in between.
//!
//! The time is `server.el.clock().getMonotonicUs()`.
//!
//! Check it with `cargo run -- exercise idle-timeout`.

#![allow(unused)]

use std::collections::HashMap;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::{Lines, NO_DATA, say, sys};

const TIMEOUT: Duration = Duration::from_secs(1);

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
}

struct Client {
    input: Lines,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, listener: RawFd) -> Server {
    aeCreateFileEvent(&mut el, listener, AE_READABLE, handler!(on_connect), NO_DATA).unwrap();
    Server { el, clients: HashMap::new() }
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(listener);
    let Ok(fd) = sys::accept(listener) else { return };
    server.clients.insert(fd, Client { input: Lines::default() });
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let client = server.clients.get_mut(&fd).unwrap();
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    while let Some(line) = client.input.next_line() {
        say(fd, &line);
    }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(idle_timeout(start));
