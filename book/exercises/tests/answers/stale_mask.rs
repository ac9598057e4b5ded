//! Answers to `stale-mask` that call the write handler first.

use std::os::fd::RawFd;

use ae::*;
use exercises::checks::stale_mask;

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

/// Who finds out that the write handler has closed the client.
#[derive(PartialEq)]
enum Guard {
    InTheCaller,
    InTheReadHandler,
}

type Server = crate::server::Server<Guard>;

fn start(mut el: EventLoop<Server>, listener: RawFd, guard: Guard) -> Server {
    watch!(el, listener, AE_READABLE, on_connect);
    Server::new(el, guard)
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let Some(fd) = server.accept(listener) else { return };
    watch!(server.el, fd, AE_READABLE, on_ready);
}

fn on_ready(server: &mut Server, fd: RawFd, _data: ClientData, mut mask: Mask) {
    if mask.contains(AE_WRITABLE) {
        on_writable(server, fd);
    }
    if server.answer == Guard::InTheCaller {
        mask &= aeGetFileEvents(server.el(), fd);
    }
    if mask.contains(AE_READABLE) {
        on_readable(server, fd);
    }
}

fn on_readable(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    if !server.clients.contains_key(&fd) {
        return;
    }
    for _line in server.read_lines(fd).unwrap_or_default() {
        let reply = format!("{}\n", server.clients.len());
        server.client(fd).output.extend(reply.bytes());
        watch!(server.el, fd, AE_WRITABLE, on_ready);
    }
}

fn on_writable(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.write_output(fd);
}

#[test]
fn writing_first_and_asking_again_passes() {
    assert_passes(stale_mask(|el, fd| start(el, fd, Guard::InTheCaller)));
}

#[test]
fn calling_a_handler_for_a_closed_client_fails() {
    let exercise = stale_mask(|el, fd| start(el, fd, Guard::InTheReadHandler));
    assert_fails(
        exercise,
        "a client may leave while a reply is waiting",
        "after he has been closed",
    );
}
