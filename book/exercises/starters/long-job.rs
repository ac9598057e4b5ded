//! `WORK n` takes n calls of `sys::work`, a millisecond each, and nobody else is served meanwhile.
//! Change that: the loop must poll at least every 10 ms, however many jobs there are, and never
//! sleep while it has work. Neither a `PING` nor a short job may wait for a long one to end. A job
//! ends if its client leaves.
//!
//! A client that has sent `WORK` sends nothing more until it has heard `done`.
//!
//! Check it with `cargo run -- exercise long-job`.

use std::collections::HashMap;
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, say, sys};

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
}

#[derive(Default)]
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
    server.clients.insert(fd, Client::default());
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let client = server.clients.get_mut(&fd).unwrap();
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    while let Some(line) = server.clients.get_mut(&fd).unwrap().input.next_line() {
        match line.strip_prefix("WORK ").and_then(|steps| steps.parse().ok()) {
            Some(steps @ 1..) => work_command(server, fd, steps),
            _ => say(fd, "PONG"),
        }
    }
}

fn work_command(_server: &mut Server, fd: RawFd, steps: u32) {
    let _call = trace::call!(fd, steps);
    for _ in 0..steps {
        sys::work();
    }
    say(fd, "done");
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(long_job(start));
