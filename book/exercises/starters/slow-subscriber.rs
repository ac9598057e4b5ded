//! In this chat server, `SAY text` goes to every other member, and `HELP` has a long answer. A member
//! who stops reading can fill its memory. Close any client whose output grows beyond `LIMIT`.
//! Run no more of its requests, and close it before the loop sleeps. The others must miss nothing.
//!
//! Check it with `cargo run -- exercise slow-subscriber`.

#![allow(unused)]

use std::collections::HashMap;
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, sys, write_some};

const LIMIT: usize = 32;

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
    /// In the order in which they joined.
    members: Vec<RawFd>,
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
    Server { el, clients: HashMap::new(), members: Vec::new() }
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(listener);
    let Ok(fd) = sys::accept(listener) else { return };
    server.clients.insert(fd, Client::default());
    server.members.push(fd);
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let client = server.clients.get_mut(&fd).unwrap();
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    while let Some(line) = server.clients.get_mut(&fd).unwrap().input.next_line() {
        match line.strip_prefix("SAY ") {
            Some(text) => publish(server, fd, text),
            None => add_reply(server, fd, "SAY and some text sends it to all the other members"),
        }
    }
}

fn publish(server: &mut Server, speaker: RawFd, text: &str) {
    let _call = trace::call!(speaker);
    for index in 0..server.members.len() {
        let member = server.members[index];
        if member != speaker {
            add_reply(server, member, text);
        }
    }
}

fn add_reply(server: &mut Server, fd: RawFd, line: &str) {
    let client = server.clients.get_mut(&fd).unwrap();
    let was_empty = client.output.is_empty();
    client.output.extend(format!("{line}\n").bytes());
    trace::fact!("output grows", fd, bytes = client.output.len());
    if was_empty {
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
    server.members.retain(|&member| member != fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE | AE_WRITABLE);
    sys::close(fd);
}

exercises::check!(slow_subscriber(start));
