//! Waiting for one descriptor.

use std::io::Write;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, aeWait};

#[test]
fn the_answer_is_the_ready_part_of_what_was_asked() {
    let (socket, mut peer) = UnixStream::pair().unwrap();
    let wait = |mask| aeWait(socket.as_raw_fd(), mask, Duration::MAX).unwrap();
    assert_eq!(wait(AE_READABLE | AE_WRITABLE), AE_WRITABLE);
    peer.write_all(b"x").unwrap();
    for mask in [AE_READABLE, AE_WRITABLE, AE_READABLE | AE_WRITABLE] {
        assert_eq!(wait(mask), mask);
    }
}

#[test]
fn a_timeout_gives_an_empty_mask_and_never_ends_early() {
    let (socket, _peer) = UnixStream::pair().unwrap();
    for timeout in [0, 900, 5_900].map(Duration::from_micros) {
        let started = Instant::now();
        assert_eq!(aeWait(socket.as_raw_fd(), AE_READABLE, timeout).unwrap(), AE_NONE);
        assert!(started.elapsed() >= timeout);
    }
}

#[test]
fn a_hang_up_counts_as_writable_even_if_that_was_not_asked() {
    let (socket, peer) = UnixStream::pair().unwrap();
    drop(peer);
    let ready = aeWait(socket.as_raw_fd(), AE_READABLE, Duration::MAX).unwrap();
    assert_eq!(ready, AE_READABLE | AE_WRITABLE);
}

#[test]
fn a_descriptor_that_is_not_open_is_an_error() {
    let error = aeWait(RawFd::MAX, AE_READABLE, Duration::ZERO).unwrap_err();
    assert_eq!(error.raw_os_error(), Some(libc::EBADF));
}
