//! Clients that are other servers. A stream of changes flows from a master to its replica, and
//! neither end gets replies: [`addReply`](crate::addReply) does nothing for them.

use std::io;
use std::os::fd::OwnedFd;

use crate::accept::createClient;
use crate::blocked::queueClientForReprocessing;
use crate::client::{ClientFlags, ClientId};
pub use crate::connection::ConnectionCallback;
use crate::connection::{connCreateAcceptedSocket, connSetWriteHandler, connWrite};
use crate::free::{close_after_reply, out_of_memory};
use crate::host::{Host, Networking};
use crate::reply::{_addReplyToBufferOrList, arrange_write};
use crate::write::writeToClient;
use crate::{serverLog, traced};

/// Marks a client whose commands are to be obeyed, and not answered.
pub fn obey<S: Host>(net: &mut Networking<S>, client: ClientId) {
    net.clients[client].flags.insert(ClientFlags::MASTER);
}

/// Makes a client of the connection to a master. `unread` is what has been read of its commands
/// already; they run before the loop next sleeps.
pub fn adopt_master<S: Host>(
    net: &mut Networking<S>,
    socket: OwnedFd,
    unread: &[u8],
) -> io::Result<ClientId> {
    let conn = connCreateAcceptedSocket(socket, net.connection_type);
    let client = createClient(net, conn, ClientFlags::MASTER)?;
    let c = &mut net.clients[client];
    c.authenticated = true;
    if !unread.is_empty() {
        c.querybuf.sdsMakeRoomFor(unread.len());
        match c.querybuf.for_read(unread.len()) {
            Ok(buffer) => buffer.extend_from_slice(unread),
            Err(_) => out_of_memory(net, client),
        }
        queueClientForReprocessing(net, client);
    }
    Ok(client)
}

/// Makes a replica of a client that has no output. What it is sent is kept until [`release`].
pub fn hold_as_replica<S: Host>(net: &mut Networking<S>, client: ClientId) {
    net.clients[client].flags.insert(ClientFlags::SLAVE | ClientFlags::HELD);
}

/// Lets a replica's output flow.
pub fn release<S: Host>(net: &mut Networking<S>, client: ClientId) {
    net.clients[client].flags.remove(ClientFlags::HELD);
    if has_output(net, client) {
        arrange_write(net, client);
    }
}

/// Appends to the output of a master or a replica. It leaves as a reply would.
pub fn send<S: Host>(net: &mut Networking<S>, client: ClientId, bytes: &[u8]) {
    let flags = net.clients[client].flags;
    if flags.intersects(ClientFlags::CLOSING) || bytes.is_empty() {
        return;
    }
    if !has_output(net, client) && !flags.intersects(ClientFlags::HELD | ClientFlags::PROTECTED) {
        arrange_write(net, client);
    }
    _addReplyToBufferOrList(net, client, bytes);
    traced::reply(&net.clients[client]);
}

/// Sends `to` all that is being held for `from`.
///
/// C: networking.c:1189-1196
pub fn copyReplicaOutputBuffer<S: Host>(net: &mut Networking<S>, to: ClientId, from: ClientId) {
    let held: Vec<_> = net.clients[from].reply.unsent().map(<[u8]>::to_vec).collect();
    for piece in held {
        send(net, to, &piece);
    }
}

/// One write, ahead of whatever is being held.
pub fn write_now<S: Host>(
    net: &Networking<S>,
    client: ClientId,
    bytes: &[u8],
) -> io::Result<usize> {
    connWrite(net.clients[client].conn(), bytes)
}

/// Has `handler` called whenever a held replica's socket has room, or ends that.
pub fn when_writable<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    handler: Option<ConnectionCallback<S>>,
) -> io::Result<()> {
    connSetWriteHandler(net, client, handler)
}

/// Writes as much of a replica's output as its socket takes now, unless it is being held.
pub fn flush<S: Host>(net: &mut Networking<S>, client: ClientId) {
    if !net.clients[client].flags.intersects(ClientFlags::HELD | ClientFlags::CLOSE_ASAP) {
        writeToClient(net, client);
    }
}

/// Whether the client has output that has not been written.
pub fn has_output<S: Host>(net: &Networking<S>, client: ClientId) -> bool {
    net.clients[client].reply.clientHasPendingReplies()
}

/// Whether the client is about to be freed. Its output may then have a gap.
pub fn is_closing<S: Host>(net: &Networking<S>, client: ClientId) -> bool {
    net.clients[client].flags.intersects(ClientFlags::CLOSING)
}

/// Whether the client has sent something that is not the protocol, or a command that has failed.
pub fn is_out_of_step<S: Host>(net: &Networking<S>, client: ClientId) -> bool {
    net.clients[client].flags.contains(ClientFlags::CLOSE_AFTER_REPLY)
}

/// When a byte last came from a master or a replica, in seconds since 1970.
pub fn last_heard<S: Host>(net: &Networking<S>, client: ClientId) -> u64 {
    net.clients[client].lastinteraction
}

/// A command that worked where it came from has failed here, so the data may differ from now on.
/// A master can be asked for its data again, so the link to one is given up.
pub(crate) fn report_error<S: Host>(net: &mut Networking<S>, client: ClientId, error: &[u8]) {
    let from_master = net.clients[client].conn.is_some();
    let source = if from_master { "master" } else { "append-only file" };
    let error = trace::printable(error);
    serverLog!(
        net.log,
        Warning,
        "== CRITICAL == A command from the {source} has failed: '{error}'"
    );
    if from_master {
        close_after_reply(net, client);
    }
}
