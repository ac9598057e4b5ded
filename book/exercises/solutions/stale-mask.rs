//! The change is in `on_ready`, which asks the loop again after each handler.

use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, sys, write_some};

struct Server {
    el: EventLoop<Server>,
    /// Indexed by descriptor. A slot is reset when its number is given out.
    clients: Vec<Client>,
    connected: i32,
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
    let clients = (0..aeGetSetSize(&el)).map(|_| Client::default()).collect();
    Server { el, clients, connected: 0 }
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(listener);
    let Ok(fd) = sys::accept(listener) else { return };
    server.clients[fd as usize] = Client::default();
    server.connected += 1;
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_ready), NO_DATA).unwrap();
}

/// Registered for both directions, as Redis's `connSocketEventHandler` is.
fn on_ready(server: &mut Server, fd: RawFd, _data: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
    if mask.contains(AE_READABLE) {
        on_readable(server, fd);
    }
    // `mask` tells of the moment of the poll. Since then, the client may have been closed.
    if (mask & aeGetFileEvents(server.el(), fd)).contains(AE_WRITABLE) {
        on_writable(server, fd);
    }
}

fn on_readable(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    let client = &mut server.clients[fd as usize];
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    while client.input.next_line().is_some() {
        client.output.extend(format!("{}\n", server.connected).bytes());
    }
    if !client.output.is_empty() {
        aeCreateFileEvent(server.el(), fd, AE_WRITABLE, handler!(on_ready), NO_DATA).unwrap();
    }
}

fn on_writable(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    let output = &mut server.clients[fd as usize].output;
    if write_some(fd, output).is_err() {
        close_client(server, fd);
    } else if output.is_empty() {
        aeDeleteFileEvent(server.el(), fd, AE_WRITABLE);
    }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE | AE_WRITABLE);
    sys::close(fd);
    server.connected -= 1;
    trace::fact!("a client fewer", connected = i64::from(server.connected));
}

exercises::check!(stale_mask(start));
