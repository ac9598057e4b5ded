//! How a command answers. Nothing here touches a socket: a reply is appended to the client's
//! buffer, and the client is noted as having something to write.

mod buffer;
mod deferred;
mod double;
mod resp;

use crate::client::{ClientFlags, ClientId};
use crate::free::out_of_memory;
use crate::host::{Host, Networking};
use crate::limits::closeClientOnOutputBufferLimitReached;
use crate::settings::ReplyPath;
use crate::traced;
use crate::write::installClientWriteHandler;
pub(crate) use buffer::{PROTO_REPLY_CHUNK_BYTES, ReplyBuffer};
pub use deferred::*;
pub use double::format_double;
pub use resp::*;

/// Appends bytes that are in the protocol already, such as `+OK\r\n`.
///
/// C: networking.c:407-422
pub fn addReply<S: Host>(net: &mut Networking<S>, client: ClientId, reply: &[u8]) {
    let _call = trace::call!(client, reply);
    addReplyProto(net, client, &[reply]);
}

/// Appends `parts`, end to end. Every kind of reply comes through here.
///
/// C: networking.c:444-447
fn addReplyProto<S: Host>(net: &mut Networking<S>, client: ClientId, parts: &[&[u8]]) {
    if !prepareClientToWrite(net, client) {
        return;
    }
    for part in parts {
        _addReplyToBufferOrList(net, client, part);
    }
    traced::reply(&net.clients[client]);
}

/// Says whether the client takes replies. If this is its first unsent one, also arranges the write.
///
/// C: networking.c:284-316
fn prepareClientToWrite<S: Host>(net: &mut Networking<S>, client: ClientId) -> bool {
    let Some(c) = net.clients.get(client) else { return false };
    if c.flags.intersects(ClientFlags::CLOSING | ClientFlags::LINK) {
        return false;
    }
    if !c.reply.clientHasPendingReplies() && !c.flags.contains(ClientFlags::PROTECTED) {
        arrange_write(net, client);
    }
    true
}

pub(crate) fn arrange_write<S: Host>(net: &mut Networking<S>, client: ClientId) {
    match net.settings.reply_path {
        ReplyPath::Direct => putClientInPendingWriteQueue(net, client),
        ReplyPath::Handler => installClientWriteHandler(net, client),
    }
}

/// Leaves the client for [`handleClientsWithPendingWrites`](crate::handleClientsWithPendingWrites).
/// By then a whole pipeline has run, and its replies leave in one write.
///
/// C: networking.c:243-260
fn putClientInPendingWriteQueue<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    let c = &mut net.clients[client];
    if !c.flags.contains(ClientFlags::PENDING_WRITE) {
        c.flags.insert(ClientFlags::PENDING_WRITE);
        net.clients_pending_write.push(client);
    }
}

/// Fills the fixed buffer, and spills the rest into the list. Only the list counts against a limit.
///
/// C: networking.c:383-399
#[inline]
pub(crate) fn _addReplyToBufferOrList<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    bytes: &[u8],
) {
    let reply = &mut net.clients[client].reply;
    let rest = reply._addReplyToBuffer(bytes);
    if rest.is_empty() {
        return;
    }
    let memory_before = reply.getClientOutputBufferMemoryUsage();
    if reply._addReplyProtoToList(rest).is_err() {
        out_of_memory(net, client);
    } else if reply.getClientOutputBufferMemoryUsage() > memory_before {
        closeClientOnOutputBufferLimitReached(net, client);
    }
}
