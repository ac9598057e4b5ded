//! Jobs are done in slices, from a timer that is always due for as long as there is one.

use std::collections::{HashMap, VecDeque};
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::{Lines, NO_DATA, say, sys};

const STEPS_PER_ITERATION: u32 = 5;

struct Server {
    el: EventLoop<Server>,
    clients: HashMap<RawFd, Client>,
    jobs: VecDeque<Job>,
    has_timer: bool,
}

/// What the `for` loop used to keep on the stack.
struct Job {
    fd: RawFd,
    steps_left: u32,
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
    Server { el, clients: HashMap::new(), jobs: VecDeque::new(), has_timer: false }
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

fn work_command(server: &mut Server, fd: RawFd, steps: u32) {
    let _call = trace::call!(fd, steps);
    server.jobs.push_back(Job { fd, steps_left: steps });
    if !server.has_timer {
        aeCreateTimeEvent(server.el(), Duration::ZERO, handler!(run_slice), NO_DATA, None);
        server.has_timer = true;
    }
}

/// All the jobs share one slice, a step at a time.
fn run_slice(server: &mut Server, _id: TimerId, _data: ClientData) -> Again {
    let _call = trace::call!();
    for _ in 0..STEPS_PER_ITERATION {
        let Some(Job { fd, steps_left }) = server.jobs.pop_front() else { break };
        sys::work();
        match steps_left - 1 {
            0 => say(fd, "done"),
            steps_left => server.jobs.push_back(Job { fd, steps_left }),
        }
    }
    server.has_timer = !server.jobs.is_empty();
    // With a timer due at once, the next poll looks and doesn't sleep.
    if server.has_timer { Again::After(Duration::ZERO) } else { AE_NOMORE }
}

fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.clients.remove(&fd);
    server.jobs.retain(|job| job.fd != fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(long_job(start));
