//! Answers to `self-pipe`, which differ in where they reload.

use std::os::fd::RawFd;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use ae::*;
use exercises::checks::self_pipe;
use exercises::sys;

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

static WRITING_END: AtomicI32 = AtomicI32::new(-1);
static RELOAD_ASAP: AtomicBool = AtomicBool::new(false);

#[derive(PartialEq)]
enum Reloads {
    /// The flag says what to do, and the pipe only wakes the loop.
    InTheHook,
    BeforeEmptyingThePipe,
}

type Server = crate::server::Server<Reloads>;

fn start(mut el: EventLoop<Server>, reloads: Reloads) -> Server {
    let (reading, writing) = sys::pipe();
    WRITING_END.store(writing, Relaxed);
    RELOAD_ASAP.store(false, Relaxed);
    sys::on_sighup(on_signal);
    watch!(el, reading, AE_READABLE, on_pipe);
    aeSetBeforeSleepProc(&mut el, Some(before_sleep));
    Server::new(el, reloads)
}

extern "C" fn on_signal(_signal: libc::c_int) {
    RELOAD_ASAP.store(true, Relaxed);
    sys::poke(WRITING_END.load(Relaxed));
}

fn on_pipe(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    if server.answer == Reloads::BeforeEmptyingThePipe {
        sys::reload();
    }
    while let Ok(1..) = sys::read(fd, &mut [0]) {}
}

fn before_sleep(server: &mut Server) {
    if server.answer == Reloads::InTheHook && RELOAD_ASAP.swap(false, Relaxed) {
        sys::reload();
    }
}

#[test]
fn keeping_the_flag_and_waking_the_loop_with_the_pipe_passes() {
    assert_passes(self_pipe(|el, _| start(el, Reloads::InTheHook)));
}

#[test]
fn emptying_the_pipe_after_the_reload_fails() {
    let exercise = self_pipe(|el, _| start(el, Reloads::BeforeEmptyingThePipe));
    assert_fails(exercise, "a signal during a reload causes another", "was lost");
}
