//! What the demos of `ae` share: a loop, descriptors with fixed numbers, and idle handlers.

use std::io::{self, Write};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ae::*;

use super::log;

pub(super) const SETSIZE: usize = 128;

pub(super) struct App {
    pub(super) el: EventLoop<App>,
}

impl LoopOwner for App {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

impl App {
    pub(super) fn new(poller: Box<dyn Poller>, clock: Clock) -> io::Result<App> {
        Ok(App { el: aeCreateEventLoop(poller, clock, SETSIZE)? })
    }

    pub(super) fn watch(&mut self, fd: RawFd, mask: Mask, proc: FileProc<App>) -> io::Result<()> {
        aeCreateFileEvent(&mut self.el, fd, mask, proc, ClientData::NONE)
    }

    pub(super) fn after(&mut self, delay: Duration, proc: TimeProc<App>) -> TimerId {
        aeCreateTimeEvent(&mut self.el, delay, proc, ClientData::NONE, None)
    }

    pub(super) fn iterate(&mut self, flags: Flags) {
        let processed = aeProcessEvents(self, flags);
        log(format!("aeProcessEvents returns {processed}"));
    }
}

/// Gives a descriptor the number `fd`, which must be free, so that every run shows the same number.
pub(super) fn renumber(old: impl AsFd, fd: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: the call takes no pointer.
    let new = syscall_result(unsafe { libc::fcntl(old.as_fd().as_raw_fd(), libc::F_DUPFD, fd) })?;
    assert_eq!(new as RawFd, fd, "the number is taken");
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd) })
}

/// A socket with the number `fd`, and its peer. It is writable, and not yet readable.
pub(super) fn quiet_socket(fd: RawFd) -> io::Result<(OwnedFd, UnixStream)> {
    let (socket, peer) = UnixStream::pair()?;
    Ok((renumber(socket, fd)?, peer))
}

/// The same, but readable too. It stays so, since no handler here reads.
pub(super) fn ready_socket(fd: RawFd) -> io::Result<(OwnedFd, UnixStream)> {
    let (socket, mut peer) = quiet_socket(fd)?;
    peer.write_all(b"x")?;
    Ok((socket, peer))
}

pub(super) fn on_readable(_: &mut App, fd: RawFd, _: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
}

pub(super) fn on_writable(_: &mut App, fd: RawFd, _: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
}

pub(super) fn on_either(_: &mut App, fd: RawFd, _: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
}

pub(super) fn once(_: &mut App, _: TimerId, _: ClientData) -> Again {
    let _call = trace::call!();
    AE_NOMORE
}
