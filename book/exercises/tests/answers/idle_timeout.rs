//! Answers to `idle-timeout` with one timer that sweeps all the clients, at different rates.

use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::checks::idle_timeout;
use exercises::{Exercise, NO_DATA, say};

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

/// Its `answer` is the time between sweeps.
type Server = crate::server::Server<Duration>;

fn sweep_every<const MICROSECONDS: u64>() -> Exercise {
    idle_timeout(|mut el, listener| {
        let period = Duration::from_micros(MICROSECONDS);
        watch!(el, listener, AE_READABLE, on_connect);
        aeCreateTimeEvent(&mut el, period, handler!(sweep), NO_DATA, None);
        Server::new(el, period)
    })
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let Some(fd) = server.accept(listener) else { return };
    watch!(server.el, fd, AE_READABLE, on_readable);
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    server.read_lines(fd).iter().flatten().for_each(|line| say(fd, line));
}

fn sweep(server: &mut Server, _id: TimerId, _data: ClientData) -> Again {
    let now = server.el.clock().getMonotonicUs();
    for fd in server.clients.keys().copied().collect::<Vec<_>>() {
        if now - server.client(fd).last_heard >= Duration::from_secs(1) {
            server.close(fd);
        }
    }
    Again::After(server.answer)
}

#[test]
fn a_sweep_every_50_ms_passes() {
    assert_passes(sweep_every::<50_000>());
}

#[test]
fn the_slowest_sweep_that_is_in_time_and_a_very_fast_one_pass() {
    assert_passes(sweep_every::<100_000>());
    assert_passes(sweep_every::<500>());
}

#[test]
fn a_sweep_every_250_ms_fails() {
    let title = "no client is more than 100 ms late, whenever it came";
    assert_fails(sweep_every::<250_000>(), title, "of silence");
}

#[test]
fn a_sweep_that_never_sleeps_fails() {
    let title = "a silent client is closed after a second, and not before";
    assert_fails(sweep_every::<0>(), title, "spinning");
}
