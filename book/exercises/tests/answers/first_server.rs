//! Answers to `first-server`, which differ in what they do about text and about errors.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::os::fd::RawFd;

use ae::*;
use exercises::checks::first_server;
use exercises::sys;

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    UnwrapsUtf8OfEachRead,
    DecodesEachReadLossily,
    UnwrapsUtf8OfEachLine,
    UnwrapsAccept,
    IgnoresReadErrors,
    UnwrapsWrite,
}

struct Answer {
    flaw: Flaw,
    inputs: HashMap<RawFd, Vec<u8>>,
}

type Server = crate::server::Server<Answer>;

fn start(mut el: EventLoop<Server>, listener: RawFd, flaw: Flaw) -> Server {
    watch!(el, listener, AE_READABLE, on_connect);
    Server::new(el, Answer { flaw, inputs: HashMap::new() })
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let accepted = sys::accept(listener);
    if accepted.is_ok() || server.answer.flaw == Flaw::UnwrapsAccept {
        let fd = accepted.unwrap();
        server.answer.inputs.insert(fd, Vec::new());
        watch!(server.el, fd, AE_READABLE, on_readable);
    }
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let (flaw, mut buffer) = (server.answer.flaw, [0; 64]);
    let bytes = match sys::read(fd, &mut buffer) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => return,
        Err(_) if flaw == Flaw::IgnoresReadErrors => return,
        Ok(0) | Err(_) => return server.close(fd),
        Ok(count) => &buffer[..count],
    };
    let input = server.answer.inputs.get_mut(&fd).unwrap();
    match flaw {
        Flaw::UnwrapsUtf8OfEachRead => input.extend(str::from_utf8(bytes).unwrap().bytes()),
        Flaw::DecodesEachReadLossily => input.extend(String::from_utf8_lossy(bytes).bytes()),
        _ => input.extend(bytes),
    }
    while let Some(end) = input.iter().position(|&byte| byte == b'\n') {
        let line: Vec<u8> = input.drain(..=end).collect();
        let line = match flaw {
            Flaw::UnwrapsUtf8OfEachLine => String::from_utf8(line).unwrap(),
            _ => String::from_utf8_lossy(&line).into_owned(),
        };
        // A failed write may be ignored, since the next read finds the client gone.
        let written = sys::write(fd, line.to_uppercase().as_bytes());
        if flaw == Flaw::UnwrapsWrite {
            written.unwrap();
        }
    }
}

#[test]
fn decoding_whole_lines_and_ignoring_a_failed_write_passes() {
    assert_passes(first_server(|el, fd| start(el, fd, Flaw::None)));
}

#[test]
fn unwrapping_utf8_of_each_read_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::UnwrapsUtf8OfEachRead));
    assert_fails(exercise, "a read may end in the middle of a character", "Utf8Error");
}

#[test]
fn decoding_each_read_lossily_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::DecodesEachReadLossily));
    assert_fails(exercise, "a read may end in the middle of a character", "should have received");
}

#[test]
fn unwrapping_utf8_of_each_line_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::UnwrapsUtf8OfEachLine));
    assert_fails(exercise, "a line that is not UTF-8 does not stop the server", "Utf8Error");
}

#[test]
fn unwrapping_accept_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::UnwrapsAccept));
    assert_fails(exercise, "an accept may find nobody", "WouldBlock");
}

#[test]
fn ignoring_read_errors_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::IgnoresReadErrors));
    assert_fails(exercise, "a client whose read fails is forgotten too", "ignored the error");
}

#[test]
fn unwrapping_write_fails() {
    let exercise = first_server(|el, fd| start(el, fd, Flaw::UnwrapsWrite));
    assert_fails(exercise, "a client may leave before its answer", "There was a panic");
}
