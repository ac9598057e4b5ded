//! Matching replies to commands. A reply does not name its command, so they are matched by order.

use ae::ClientData;

use super::adapter::redisAeAddWrite;
use super::subscribe::{__redisGetSubscribeCallback, Change};
use super::{AsyncContext, AsyncId, AsyncOwner, ReplyCallback, context, redisAsyncFree};
use crate::context::redisAppendCommandArgv;
use crate::error::Error;
use crate::reader::redisReaderGetReply;
use crate::reply::Reply;

pub(super) struct Callback<S> {
    function: ReplyCallback<S>,
    privdata: ClientData,
}

// Deriving these would require `S` itself to be `Copy`.
impl<S> Copy for Callback<S> {}
impl<S> Clone for Callback<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Callback<S> {
    pub(super) fn run(self, owner: &mut S, id: AsyncId, reply: Option<&Reply>) {
        (self.function)(owner, id, reply, self.privdata);
    }
}

/// A command that is still waiting for one or more replies.
pub(super) struct Pending<S> {
    callback: Option<Callback<S>>,
    awaits: Awaits,
}

enum Awaits {
    OneReply,
    /// A confirmation for each channel or pattern that a command of the `SUBSCRIBE` family names.
    Confirmations(Change),
    /// After `MONITOR`, a line for every command that the server runs.
    Stream,
}

impl<S> Pending<S> {
    pub(super) fn callback(&self) -> Option<Callback<S>> {
        self.callback
    }
}

/// Appends a command to the output buffer, queues its callback, and watches the socket for
/// `AE_WRITABLE`. Nothing is sent yet, so all commands given in one iteration go out in one write.
///
/// If this succeeds, `callback` will run: once, or for `SUBSCRIBE`, `PSUBSCRIBE` and `MONITOR` with
/// every message as well. Without a callback, the reply is dropped.
///
/// C: hiredis/async.c:756-843
pub fn redisAsyncCommandArgv<S: AsyncOwner>(
    owner: &mut S,
    id: AsyncId,
    callback: Option<ReplyCallback<S>>,
    privdata: ClientData,
    argv: &[impl AsRef<[u8]>],
) -> Result<(), Error> {
    let limit = owner.contexts().limits.output;
    let ac = context(owner, id)?;
    let (fd, command) = (ac.fd(), argv.first().ok_or(Error::NoCommand)?.as_ref());
    let _call = trace::call!(fd, command);
    if ac.disconnecting {
        return Err(Error::Closed);
    }
    if ac.c.unsent() >= limit {
        return Err(Error::OutputFull);
    }
    redisAeAddWrite(owner.el(), fd, id)?;

    let awaits = match Change::of(command, argv.len() - 1) {
        Some(change) => Awaits::Confirmations(change),
        None if command.eq_ignore_ascii_case(b"monitor") => Awaits::Stream,
        None => Awaits::OneReply,
    };
    let callback = callback.map(|function| Callback { function, privdata });
    let ac = context(owner, id)?;
    ac.replies.push_back(Pending { callback, awaits });
    redisAppendCommandArgv(&mut ac.c, argv);
    trace::fact!("queued", callbacks = ac.replies.len(), unsent = ac.c.unsent());
    Ok(())
}

/// Passes each complete reply to its callback. An incomplete reply stays in the reader.
///
/// C: hiredis/async.c:509-601
pub(super) fn redisProcessCallbacks<S: AsyncOwner>(
    owner: &mut S,
    id: AsyncId,
) -> Result<(), Error> {
    let _call = trace::call!();
    while let Some(reply) = redisReaderGetReply(&mut context(owner, id)?.c.reader)? {
        let ac = context(owner, id)?;
        ac.unfinished = 0;
        let callback = match ac.sub.is_message(&reply) {
            true => __redisGetSubscribeCallback(&ac.sub, &reply),
            false => __redisShiftCallback(ac, &reply)?,
        };
        trace::fact!("reply", callbacks = ac.replies.len());
        if let Some(callback) = callback {
            callback.run(owner, id, Some(&reply));
        }
    }

    let limit = owner.contexts().limits.reply;
    let ac = context(owner, id)?;
    if ac.unfinished > limit {
        return Err(Error::Protocol(format!("Reply is longer than {limit} bytes")));
    }
    if ac.disconnecting && ac.replies.is_empty() {
        redisAsyncFree(owner, id);
    }
    Ok(())
}

/// Returns the callback of the oldest unanswered command, and removes that command from the queue
/// unless it expects more replies.
///
/// C: hiredis/async.c:272-286
fn __redisShiftCallback<S>(
    ac: &mut AsyncContext<S>,
    reply: &Reply,
) -> Result<Option<Callback<S>>, Error> {
    let Some(oldest) = ac.replies.front_mut() else {
        return Err(match reply {
            // A server with too many clients sends an error before any command, and then closes.
            Reply::Error(text) => Error::Refused(trace::printable(text)),
            _ => Error::protocol("Got a reply that no command asked for"),
        });
    };
    let (callback, answered) = match &mut oldest.awaits {
        _ if matches!(reply, Reply::Error(_)) => (oldest.callback, true),
        Awaits::OneReply => (oldest.callback, true),
        Awaits::Confirmations(change) => ac.sub.confirm(change, reply, oldest.callback)?,
        Awaits::Stream => (oldest.callback, false),
    };
    if answered {
        ac.replies.pop_front();
    }
    Ok(callback)
}
