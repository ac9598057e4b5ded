//! This server should call `sys::reload` when it gets SIGHUP. It has no timer, and once in a while it
//! sleeps through the signal. Turn the signal into a file event.
//!
//! Signals that come together cause one reload. One that comes during a reload causes another.
//!
//! `sys::pipe` makes a pipe, and `sys::poke` writes a byte to one from inside a signal handler.
//!
//! Check it with `cargo run -- exercise self-pipe`.

use std::os::fd::RawFd;
use std::sync::atomic::{AtomicBool, Ordering};

use ae::*;
use exercises::sys;

static RELOAD_ASAP: AtomicBool = AtomicBool::new(false);

struct Server {
    el: EventLoop<Server>,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, _listener: RawFd) -> Server {
    sys::on_sighup(on_signal);
    aeSetBeforeSleepProc(&mut el, Some(before_sleep));
    Server { el }
}

extern "C" fn on_signal(_signal: libc::c_int) {
    RELOAD_ASAP.store(true, Ordering::Relaxed);
}

fn before_sleep(_server: &mut Server) {
    let _call = trace::call!();
    if RELOAD_ASAP.swap(false, Ordering::Relaxed) {
        sys::reload();
    }
}

exercises::check!(self_pipe(start));
