//! A server that answers each line in capitals.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::os::fd::RawFd;

use ae::*;
use exercises::{NO_DATA, sys};

struct Server {
    el: EventLoop<Server>,
    /// For each client, the start of a line whose end hasn't come.
    inputs: HashMap<RawFd, Vec<u8>>,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn start(mut el: EventLoop<Server>, listener: RawFd) -> Server {
    aeCreateFileEvent(&mut el, listener, AE_READABLE, handler!(on_connect), NO_DATA).unwrap();
    Server { el, inputs: HashMap::new() }
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(listener);
    let Ok(fd) = sys::accept(listener) else { return };
    server.inputs.insert(fd, Vec::new());
    aeCreateFileEvent(server.el(), fd, AE_READABLE, handler!(on_readable), NO_DATA).unwrap();
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let mut buffer = [0; 1024];
    let count = match sys::read(fd, &mut buffer) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => return,
        Ok(0) | Err(_) => return close_client(server, fd),
        Ok(count) => count,
    };

    let input = server.inputs.get_mut(&fd).unwrap();
    input.extend_from_slice(&buffer[..count]);
    // Everything up to the last line end can be answered, and in one write.
    let Some(end) = input.iter().rposition(|&byte| byte == b'\n') else { return };
    let reply = input[..=end].to_ascii_uppercase();
    input.drain(..=end);
    if sys::write(fd, &reply).is_err() {
        close_client(server, fd);
    }
}

/// The loop forgets the number first, since after `close` it may be anybody's.
fn close_client(server: &mut Server, fd: RawFd) {
    let _call = trace::call!(fd);
    server.inputs.remove(&fd);
    aeDeleteFileEvent(server.el(), fd, AE_READABLE);
    sys::close(fd);
}

exercises::check!(first_server(start));
