//! A pop that waits, although nothing in the server does.

use std::collections::{HashMap, VecDeque};
use std::os::fd::RawFd;

use ae::*;
use exercises::{Lines, NO_DATA, say, sys};

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
    jobs: VecDeque<String>,
    /// Those who want a job, first come first.
    waiting: VecDeque<RawFd>,
    /// Those who have got one, and may have requests that were held back.
    unblocked: VecDeque<RawFd>,
}

#[derive(Default)]
struct Client {
    input: Lines,
    is_blocked: bool,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, listener: RawFd) -> Server {
    aeCreateFileEvent(&mut el, listener, AE_READABLE, handler!(on_connect), NO_DATA).unwrap();
    aeSetBeforeSleepProc(&mut el, Some(before_sleep));
    let (waiting, unblocked) = (VecDeque::new(), VecDeque::new());
    Server { el, clients: HashMap::new(), jobs: VecDeque::new(), waiting, unblocked }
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
    while !server.clients[&fd].is_blocked
        && let Some(line) = server.clients.get_mut(&fd).unwrap().input.next_line()
    {
        run_command(server, fd, &line);
        serve_waiting(server);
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
        ("WAIT", _) => {
            // If there is a job, nobody is ahead, and `serve_waiting` hands it over at once.
            server.clients.get_mut(&fd).unwrap().is_blocked = true;
            server.waiting.push_back(fd);
        }
        _ => say(fd, "unknown command"),
    }
}

fn serve_waiting(server: &mut Server) {
    while !server.waiting.is_empty()
        && let Some(job) = server.jobs.pop_front()
    {
        let fd = server.waiting.pop_front().unwrap();
        say(fd, &job);
        server.clients.get_mut(&fd).unwrap().is_blocked = false;
        // Running her requests from here would nest one client's commands inside another's.
        server.unblocked.push_back(fd);
    }
}

fn before_sleep(server: &mut Server) {
    let _call = trace::call!();
    while let Some(fd) = server.unblocked.pop_front() {
        run_requests(server, fd);
    }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    server.waiting.retain(|&other| other != fd);
    server.unblocked.retain(|&other| other != fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(blocking_pop(start));
