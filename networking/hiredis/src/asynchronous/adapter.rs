//! The adapter between a connection and the `ae` loop: it starts and stops watching the socket.
//! Mirrors adapters/ae.h.
//!
//! To avoid registering a direction twice, C keeps two flags. This code calls `aeGetFileEvents`.

use std::io;
use std::os::fd::RawFd;

use ae::{AE_READABLE, AE_WRITABLE, ClientData, EventLoop, Mask, handler};
use ae::{aeCreateFileEvent, aeDeleteFileEvent, aeGetFileEvents};

use super::events::{redisAsyncHandleRead, redisAsyncHandleWrite};
use super::{AsyncId, AsyncOwner};

/// The loop's handler for a readable socket: calls `redisAsyncHandleRead` for its connection.
///
/// C: hiredis/adapters/ae.h:45-50
fn redisAeReadEvent<S: AsyncOwner>(owner: &mut S, fd: RawFd, data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    redisAsyncHandleRead(owner, AsyncId(data.0));
}

/// The loop's handler for a writable socket: calls `redisAsyncHandleWrite` for its connection.
///
/// C: hiredis/adapters/ae.h:52-57
fn redisAeWriteEvent<S: AsyncOwner>(owner: &mut S, fd: RawFd, data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    redisAsyncHandleWrite(owner, AsyncId(data.0));
}

/// Starts watching the socket for `AE_READABLE`, unless the loop does already.
///
/// C: hiredis/adapters/ae.h:59-66
pub(super) fn redisAeAddRead<S: AsyncOwner>(
    el: &mut EventLoop<S>,
    fd: RawFd,
    id: AsyncId,
) -> io::Result<()> {
    if aeGetFileEvents(el, fd).contains(AE_READABLE) {
        return Ok(());
    }
    aeCreateFileEvent(el, fd, AE_READABLE, handler!(redisAeReadEvent::<S>), ClientData(id.0))
}

/// Starts watching the socket for `AE_WRITABLE`, unless the loop does already.
///
/// C: hiredis/adapters/ae.h:77-84
pub(super) fn redisAeAddWrite<S: AsyncOwner>(
    el: &mut EventLoop<S>,
    fd: RawFd,
    id: AsyncId,
) -> io::Result<()> {
    if aeGetFileEvents(el, fd).contains(AE_WRITABLE) {
        return Ok(());
    }
    aeCreateFileEvent(el, fd, AE_WRITABLE, handler!(redisAeWriteEvent::<S>), ClientData(id.0))
}

/// Stops watching the socket for `AE_READABLE`.
///
/// C: hiredis/adapters/ae.h:68-75
fn redisAeDelRead<S>(el: &mut EventLoop<S>, fd: RawFd) {
    if aeGetFileEvents(el, fd).contains(AE_READABLE) {
        aeDeleteFileEvent(el, fd, AE_READABLE);
    }
}

/// Stops watching the socket for `AE_WRITABLE`.
///
/// C: hiredis/adapters/ae.h:86-93
pub(super) fn redisAeDelWrite<S>(el: &mut EventLoop<S>, fd: RawFd) {
    if aeGetFileEvents(el, fd).contains(AE_WRITABLE) {
        aeDeleteFileEvent(el, fd, AE_WRITABLE);
    }
}

/// Stops watching the socket in both directions, so that it can be closed.
///
/// C: hiredis/adapters/ae.h:95-100
pub(super) fn redisAeCleanup<S>(el: &mut EventLoop<S>, fd: RawFd) {
    redisAeDelRead(el, fd);
    redisAeDelWrite(el, fd);
}
