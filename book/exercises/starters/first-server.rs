//! Answer each line with the same line in capitals.
//!
//! Only a to z need change. A line that is not UTF-8 may get any answer, or none. Close a client
//! when it hangs up or its read fails. Nothing that a client does may stop the server.
//!
//! `sys` has `accept`, `read`, `write` and `close`, and the first three can fail. Here a write takes
//! everything, unless the client has gone.
//!
//! Check it with `cargo run -- exercise first-server`.

#![allow(unused)]

use std::collections::HashMap;
use std::io::ErrorKind;
use std::os::fd::RawFd;

use ae::*;
use exercises::{NO_DATA, sys};

struct Server {
    el: EventLoop<Server>,
    // TODO: what must be remembered between one event and the next?
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, listener: RawFd) -> Server {
    aeCreateFileEvent(&mut el, listener, AE_READABLE, handler!(on_connect), NO_DATA).unwrap();
    Server { el }
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(listener);
    todo!("accept the client, and have on_readable called for it")
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    todo!("read once, and answer every whole line")
}

exercises::check!(first_server(start));
