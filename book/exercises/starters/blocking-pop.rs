//! This server has one list, with `PUSH job` and `POP`. Add `WAIT`: a pop that, if the list is empty,
//! is answered when somebody pushes.
//!
//! Those who wait are served in the order in which they asked, and before any later `POP`. Requests
//! behind a `WAIT` run once it has been answered. A client that leaves loses its place.
//!
//! Check it with `cargo run -- exercise blocking-pop`.

use std::collections::{HashMap, VecDeque};
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, say, sys};

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
    jobs: VecDeque<String>,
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
    Server { el, clients: HashMap::new(), jobs: VecDeque::new() }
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
    run_requests(server, fd);
}

fn run_requests(server: &mut Server, fd: RawFd) {
    while let Some(line) = server.clients.get_mut(&fd).unwrap().input.next_line() {
        run_command(server, fd, &line);
    }
}

fn run_command(server: &mut Server, fd: RawFd, line: &str) {
    let _call = trace::call!(fd, line);
    match line.split_once(' ').unwrap_or((line, "")) {
        ("PING", _) => say(fd, "PONG"),
        ("PUSH", job) => {
            server.jobs.push_back(job.to_string());
            say(fd, "ok");
        }
        ("POP", _) => say(fd, server.jobs.pop_front().as_deref().unwrap_or("empty")),
        ("WAIT", _) => todo!("answer with a job, now or later"),
        _ => say(fd, "unknown command"),
    }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(blocking_pop(start));
