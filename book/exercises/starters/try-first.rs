//! This server replies as Redis did before 3.2: it asks the poll for room, and writes when it is
//! told. Make it write before it sleeps, and ask only when a write has fallen short. One write
//! takes all of a client's replies, and a full socket is not tried again until it has room.
//!
//! Check it with `cargo run -- exercise try-first`.

use std::collections::HashMap;
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, sys, write_some};

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
}

#[derive(Default)]
struct Client {
    input: Lines,
    output: Vec<u8>,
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
    server.clients.insert(fd, Client::default());
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let client = server.clients.get_mut(&fd).unwrap();
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    while let Some(line) = client.input.next_line() {
        client.output.extend(format!("{}\n", line.to_uppercase()).bytes());
    }
    if !client.output.is_empty() {
        aeCreateFileEvent(server.el(), fd, AE_WRITABLE, handler!(on_writable), NO_DATA).unwrap();
    }
}

fn on_writable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let output = &mut server.clients.get_mut(&fd).unwrap().output;
    if write_some(fd, output).is_err() {
        close_client(server, fd);
    } else if output.is_empty() {
        aeDeleteFileEvent(server.el(), fd, AE_WRITABLE);
    }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE | AE_WRITABLE);
    sys::close(fd);
}

exercises::check!(try_first(start));
