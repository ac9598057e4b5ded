//! The signal handler writes to a pipe, and the loop watches the other end.

use std::os::fd::RawFd;
use std::sync::atomic::{AtomicI32, Ordering};

use ae::*;
use exercises::{NO_DATA, sys};

/// A signal handler takes no argument of ours, so it has to find the pipe in a static.
static WRITING_END: AtomicI32 = AtomicI32::new(-1);

struct Server {
    el: EventLoop<Server>,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, _listener: RawFd) -> Server {
    let (reading, writing) = sys::pipe();
    WRITING_END.store(writing, Ordering::Relaxed);
    sys::on_sighup(on_signal);
    aeCreateFileEvent(&mut el, reading, AE_READABLE, handler!(on_pipe), NO_DATA).unwrap();
    Server { el }
}

/// If the pipe is full the byte is dropped, and no harm is done: the pipe is readable already.
extern "C" fn on_signal(_signal: libc::c_int) {
    sys::poke(WRITING_END.load(Ordering::Relaxed));
}

/// Empties the pipe first. The other way round, a signal during the reload would be thrown away.
fn on_pipe(_server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    while let Ok(1..) = sys::read(fd, &mut [0; 1024]) {}
    sys::reload();
}

exercises::check!(self_pipe(start));
