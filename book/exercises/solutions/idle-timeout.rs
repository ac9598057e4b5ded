//! A timer per client, which a request never has to touch.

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
    last_heard: Duration,
    timer: TimerId,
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
    let data = ClientData(fd as usize);
    let timer = aeCreateTimeEvent(server.el(), TIMEOUT, handler!(on_timer), data, None);
    let last_heard = server.el.clock().getMonotonicUs();
    server.clients.insert(fd, Client { input: Lines::default(), last_heard, timer });
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let client = server.clients.get_mut(&fd).unwrap();
    if !client.input.read_from(fd) {
        return close_client(server, fd);
    }
    client.last_heard = server.el.clock().getMonotonicUs();
    while let Some(line) = client.input.next_line() {
        say(fd, &line);
    }
}

/// If the client has spoken since the timer was set, it sleeps on for the rest of the new second.
fn on_timer(server: &mut Server, _id: TimerId, data: ClientData) -> Again {
    let fd = data.0 as RawFd;
    let _call = trace::call!(fd);
    let silence = server.el.clock().getMonotonicUs() - server.clients[&fd].last_heard;
    if silence < TIMEOUT {
        return Again::After(TIMEOUT - silence);
    }
    close_client(server, fd);
    AE_NOMORE
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    let client = server.clients.remove(&fd).unwrap();
    // The timer may be the one that is running. Deleting only marks it, so that is safe.
    aeDeleteTimeEvent(server.el(), client.timer).unwrap();
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(idle_timeout(start));
