//! File events: which file descriptors to watch, and which handler to call when one is ready.

use std::io;
use std::os::fd::RawFd;

use crate::event_loop::EventLoop;
use crate::flags::{AE_BARRIER, AE_NONE, AE_READABLE, AE_WRITABLE, Mask};
use crate::handler::{ClientData, Handler};
use crate::traced;

/// A handler for a ready descriptor. Its `Mask` argument holds every direction (readable, writable)
/// that the poll found ready, not only the one that the handler was registered for.
pub type FileProc<S> = Handler<fn(&mut S, RawFd, ClientData, Mask)>;

/// One slot of `events`: the registration of one file descriptor.
///
/// Only `mask` says what is registered. A handler stays in the slot after its bit in `mask` is
/// cleared, but is no longer called.
///
/// C: ae.h:72-77
pub(crate) struct FileEvent<S> {
    pub(crate) mask: Mask,
    pub(crate) rfile_proc: Option<FileProc<S>>,
    pub(crate) wfile_proc: Option<FileProc<S>>,
    pub(crate) client_data: ClientData,
}

impl<S> FileEvent<S> {
    pub(crate) fn unused() -> Self {
        let client_data = ClientData::NONE;
        FileEvent { mask: AE_NONE, rfile_proc: None, wfile_proc: None, client_data }
    }

    /// The handler for `direction` (`AE_READABLE` or `AE_WRITABLE`), if that one is registered.
    pub(crate) fn handler(&self, direction: Mask) -> Option<FileProc<S>> {
        if !self.mask.contains(direction) {
            return None;
        }
        if direction == AE_READABLE { self.rfile_proc } else { self.wfile_proc }
    }
}

/// Registers `proc` to be called when `fd` is ready in a direction that `mask` names: readable,
/// writable or both.
///
/// A direction that is registered already and is not in `mask` stays registered. Both directions
/// share one `client_data`.
///
/// Call [`aeDeleteFileEvent`] before closing `fd`: the kernel will reuse its number.
///
/// C: ae.c:158-176
pub fn aeCreateFileEvent<S>(
    el: &mut EventLoop<S>,
    fd: RawFd,
    mask: Mask,
    proc: FileProc<S>,
    client_data: ClientData,
) -> io::Result<()> {
    let _call = trace::call!(fd, mask, proc);
    let setsize = el.events.len();
    if fd as usize >= setsize {
        let cause = format!("descriptor {fd} is outside the event loop's set of {setsize}");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let fe = &mut el.events[fd as usize];

    el.poller.aeApiAddEvent(fd, fe.mask, mask)?;
    fe.mask |= mask;
    if mask.contains(AE_READABLE) {
        fe.rfile_proc = Some(proc);
    }
    if mask.contains(AE_WRITABLE) {
        fe.wfile_proc = Some(proc);
    }
    fe.client_data = client_data;
    traced::file_event(fd, fe);
    if Some(fd) > el.maxfd {
        el.maxfd = Some(fd);
    }
    Ok(())
}

/// Stops watching `fd` for the directions in `mask`. This takes effect at once: their handlers are
/// not called even if the last poll has already put `fd` in `fired`.
///
/// C: ae.c:178-198
pub fn aeDeleteFileEvent<S>(el: &mut EventLoop<S>, fd: RawFd, mut mask: Mask) {
    let _call = trace::call!(fd, mask);
    let Some(fe) = el.events.get_mut(fd as usize) else { return };
    if fe.mask == AE_NONE {
        return;
    }
    // `AE_BARRIER` only applies to the write handler, so it is removed along with that handler.
    if mask.contains(AE_WRITABLE) {
        mask |= AE_BARRIER;
    }

    el.poller.aeApiDelEvent(fd, fe.mask, mask);
    fe.mask -= mask;
    traced::file_event(fd, fe);
    if Some(fd) == el.maxfd && fe.mask == AE_NONE {
        el.maxfd = (0..fd).rfind(|&lower| el.events[lower as usize].mask != AE_NONE);
    }
}

/// Returns the `client_data` that was registered with `fd`, or `None` if `fd` is not watched.
///
/// C: ae.c:200-206
pub fn aeGetFileClientData<S>(el: &EventLoop<S>, fd: RawFd) -> Option<ClientData> {
    let fe = el.events.get(fd as usize)?;
    (fe.mask != AE_NONE).then_some(fe.client_data)
}

/// Returns the mask that `fd` is registered with, or `AE_NONE` if `fd` is not watched.
///
/// C: ae.c:208-213
pub fn aeGetFileEvents<S>(el: &EventLoop<S>, fd: RawFd) -> Mask {
    el.events.get(fd as usize).map_or(AE_NONE, |fe| fe.mask)
}
