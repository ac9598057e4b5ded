//! What a connection does when the loop finds its socket ready.

use std::os::fd::AsFd;

use super::adapter::{redisAeAddRead, redisAeDelWrite};
use super::callbacks::redisProcessCallbacks;
use super::{__redisAsyncFree, AsyncId, AsyncOwner, context};
use crate::context::{redisBufferRead, redisBufferWrite};
use crate::error::Error;
use crate::net::redisCheckConnectDone;

/// Handles a writable socket: completes the connect if need be, then writes the queued commands.
/// Frees the connection on an error.
///
/// C: hiredis/async.c:685-698
pub(super) fn redisAsyncHandleWrite<S: AsyncOwner>(owner: &mut S, id: AsyncId) {
    if __redisAsyncHandleConnect(owner, id)
        && let Err(error) = redisAsyncWrite(owner, id)
    {
        __redisAsyncFree(owner, id, Err(&error));
    }
}

/// Handles a readable socket: reads replies and runs their callbacks. Frees the connection on an
/// error or at end of file.
///
/// C: hiredis/async.c:652-665
pub(super) fn redisAsyncHandleRead<S: AsyncOwner>(owner: &mut S, id: AsyncId) {
    if let Err(error) = redisAsyncRead(owner, id) {
        __redisAsyncFree(owner, id, Err(&error));
    }
}

/// Checks whether the non-blocking `connect` has ended, and if so runs the connect callback.
/// Returns whether the connection is usable.
///
/// The socket's first write event is the sign that the attempt has ended.
///
/// C: hiredis/async.c:611-635
fn __redisAsyncHandleConnect<S: AsyncOwner>(owner: &mut S, id: AsyncId) -> bool {
    let Ok(ac) = context(owner, id) else { return false };
    if ac.connected {
        return true;
    }
    let _call = trace::call!(fd = ac.fd());
    let status = match redisCheckConnectDone(ac.c.as_fd()) {
        Ok(false) => return false,
        outcome => outcome.map(drop),
    };
    ac.connected = status.is_ok();
    if ac.connected {
        // Only a TCP socket has the option.
        let _ = anet::anetEnableTcpNoDelay(ac.c.as_fd());
    }
    if let (Some(on_connect), data) = (ac.on_connect, ac.data) {
        on_connect(owner, id, status.as_ref().copied(), data);
    }
    if let Err(error) = &status {
        __redisAsyncFree(owner, id, Err(error));
    }
    status.is_ok()
}

/// Writes once from the output buffer, and starts watching for replies.
///
/// Stops watching for `AE_WRITABLE` once everything is sent, or the loop would spin.
///
/// C: hiredis/async.c:667-683
fn redisAsyncWrite<S: AsyncOwner>(owner: &mut S, id: AsyncId) -> Result<(), Error> {
    let ac = context(owner, id)?;
    let fd = ac.fd();
    let _call = trace::call!(fd);
    match redisBufferWrite(&mut ac.c) {
        Ok(true) => redisAeDelWrite(owner.el(), fd),
        Ok(false) | Err(Error::Timeout) => {}
        Err(error) => return Err(error),
    }
    Ok(redisAeAddRead(owner.el(), fd, id)?)
}

/// Reads once, and passes every reply that is now complete to its callback.
///
/// C: hiredis/async.c:637-647
fn redisAsyncRead<S: AsyncOwner>(owner: &mut S, id: AsyncId) -> Result<(), Error> {
    let ac = context(owner, id)?;
    let _call = trace::call!(fd = ac.fd());
    match redisBufferRead(&mut ac.c) {
        Ok(count) => ac.unfinished += count,
        // `EAGAIN` is reported as `Timeout`. On a non-blocking socket it only means "no data yet".
        Err(Error::Timeout) => return Ok(()),
        Err(error) => return Err(error),
    }
    redisProcessCallbacks(owner, id)
}
