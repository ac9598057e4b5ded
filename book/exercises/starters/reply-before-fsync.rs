//! This server appends each line to a log, and answers `saved`. It syncs the log before it writes
//! replies, and yet a power cut has lost a record that it had called saved. Find out how from the
//! trace, and mend it without another fsync: one per iteration is the most. A client that keeps
//! sending must still get its replies.
//!
//! Check it with `cargo run -- exercise reply-before-fsync`.

use std::collections::{BTreeSet, HashMap};
use std::mem;
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, sys, write_some};

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
    /// Clients with output and no write handler.
    pending: BTreeSet<RawFd>,
    needs_sync: bool,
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
    aeSetBeforeSleepProc(&mut el, Some(before_sleep));
    Server { el, clients: HashMap::new(), pending: BTreeSet::new(), needs_sync: false }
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
    while let Some(record) = client.input.next_line() {
        sys::append(&record);
        server.needs_sync = true;
        if client.output.is_empty() {
            server.pending.insert(fd);
        }
        client.output.extend(b"saved\n");
    }
}

/// One sync for all of an iteration's records, and only then their replies.
fn before_sleep(server: &mut Server) {
    let _call = trace::call!();
    if mem::take(&mut server.needs_sync) {
        sys::fsync();
    }
    for fd in mem::take(&mut server.pending) {
        let output = &mut server.clients.get_mut(&fd).unwrap().output;
        if write_some(fd, output).is_err() {
            close_client(server, fd);
        } else if !output.is_empty() {
            aeCreateFileEvent(server.el(), fd, AE_WRITABLE, handler!(on_writable), NO_DATA)
                .unwrap();
        }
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
    server.pending.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE | AE_WRITABLE);
    sys::close(fd);
}

exercises::check!(reply_before_fsync(start));
