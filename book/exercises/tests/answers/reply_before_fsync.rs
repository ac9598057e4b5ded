//! Answers to `reply-before-fsync` that leave the barrier off the write handler.

use std::mem;
use std::os::fd::RawFd;

use ae::*;
use exercises::checks::reply_before_fsync;
use exercises::sys;

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

#[derive(PartialEq)]
enum Cure {
    OnlyTheHookWrites,
    BarrierAtAccept,
}

struct Answer {
    cure: Cure,
    needs_sync: bool,
}

type Server = crate::server::Server<Answer>;

fn start(mut el: EventLoop<Server>, listener: RawFd, cure: Cure) -> Server {
    watch!(el, listener, AE_READABLE, on_connect);
    aeSetBeforeSleepProc(&mut el, Some(before_sleep));
    Server::new(el, Answer { cure, needs_sync: false })
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let Some(fd) = server.accept(listener) else { return };
    let barrier = if server.answer.cure == Cure::BarrierAtAccept { AE_BARRIER } else { AE_NONE };
    watch!(server.el, fd, AE_READABLE | barrier, on_readable);
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    for record in server.read_lines(fd).unwrap_or_default() {
        sys::append(&record);
        server.answer.needs_sync = true;
        server.client(fd).output.extend(b"saved\n");
    }
}

fn before_sleep(server: &mut Server) {
    if mem::take(&mut server.answer.needs_sync) {
        sys::fsync();
    }
    for fd in server.clients.keys().copied().collect::<Vec<_>>() {
        if server.client(fd).output.is_empty() {
            continue;
        }
        let output = &mut server.client(fd).output;
        if exercises::write_some(fd, output).is_err() {
            server.close(fd);
        } else if !output.is_empty() {
            watch!(server.el, fd, AE_WRITABLE, on_writable);
        }
    }
}

fn on_writable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    match server.answer.cure {
        Cure::OnlyTheHookWrites => aeDeleteFileEvent(server.el(), fd, AE_WRITABLE),
        Cure::BarrierAtAccept => server.write_output(fd),
    }
}

#[test]
fn leaving_every_write_to_the_hook_passes() {
    assert_passes(reply_before_fsync(|el, fd| start(el, fd, Cure::OnlyTheHookWrites)));
}

#[test]
fn setting_the_barrier_once_at_the_accept_fails() {
    let exercise = reply_before_fsync(|el, fd| start(el, fd, Cure::BarrierAtAccept));
    assert_fails(exercise, "nor the next time that the client is slow", "A power cut");
}
