//! Writing a client's reply buffer to its socket.

use std::io::{self, IoSlice};

use ae::handler;
use anet::strerror;

use crate::client::{Client, ClientFlags, ClientId};
use crate::connection::{connSetWriteHandler, connWrite, connWritev};
use crate::free::freeClientAsync;
use crate::host::{Host, Networking};
use crate::settings::Settings;
use crate::socket::is_transient;
use crate::{serverLog, traced};

/// Once more than this many bytes have been written to one client, the server moves on to the
/// others. The limit is tested between writes, so a single write may go far past it.
const NET_MAX_WRITES_PER_EVENT: usize = 64 * 1024;

/// The most slices that one `writev` takes, on Linux, macOS and FreeBSD alike.
const IOV_MAX: usize = 1024;

/// Writes the replies added since the last poll, without first polling for room in the sockets.
/// There is nearly always room, and a client gets a write handler only if some output is left over.
/// Call it before the loop sleeps.
///
/// C: networking.c:2041-2069
pub fn handleClientsWithPendingWrites<S: Host>(net: &mut Networking<S>) {
    if net.clients_pending_write.is_empty() {
        return;
    }
    let _call = trace::call!();
    while let Some(client) = net.clients_pending_write.pop() {
        let Some(c) = net.clients.get_mut(client) else { continue };
        c.flags.remove(ClientFlags::PENDING_WRITE);
        if c.flags.intersects(ClientFlags::CLOSE_ASAP | ClientFlags::PROTECTED) {
            continue;
        }
        if writeToClient(net, client, false) == Written::Partly {
            installClientWriteHandler(net, client);
        }
    }
}

/// Asks the loop to call [`sendReplyToClient`] when the socket has room.
///
/// C: networking.c:219-234
pub(crate) fn installClientWriteHandler<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    if connSetWriteHandler(net, client, Some(handler!(sendReplyToClient::<S>))).is_err() {
        freeClientAsync(net, client);
    }
}

/// A client's write handler: sends more of a reply that did not fit in the socket, now that there
/// is room.
///
/// Most replies never come here: `beforeSleep` writes them directly.
///
/// C: networking.c:2032-2035
fn sendReplyToClient<S: Host>(server: &mut S, client: ClientId) {
    let _call = trace::call!(client);
    let net = server.net();
    writeToClient(net, client, true);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Written {
    Fully,
    /// Output is left: the socket is full, or `NET_MAX_WRITES_PER_EVENT` was exceeded.
    Partly,
    /// The connection is broken, and the client is queued to be freed.
    Failed,
}

/// Writes the client's output until it is all sent, the socket is full, or more than
/// `NET_MAX_WRITES_PER_EVENT` bytes have been written.
///
/// `handler_installed` says that the caller is the write handler, which is removed once all is sent.
///
/// C: networking.c:1957-2029
pub(crate) fn writeToClient<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    handler_installed: bool,
) -> Written {
    let _call = trace::call!(client);
    net.stats.total_writes_processed += 1;
    let c = &mut net.clients[client];

    let mut totwritten = 0;
    let mut failure = None;
    while c.reply.clientHasPendingReplies() {
        let nwritten = match _writeToClient(c) {
            Ok(0) => break,
            Ok(nwritten) => nwritten,
            Err(error) => {
                failure = Some(error);
                break;
            }
        };
        c.reply.consume(nwritten);
        totwritten += nwritten;
        if totwritten > NET_MAX_WRITES_PER_EVENT && !may_exceed_share(c, &net.settings) {
            break;
        }
    }

    net.stats.total_net_output_bytes += totwritten as u64;
    if totwritten > 0 {
        c.note_write(net.unixtime);
    }
    if let Some(error) = failure
        && !is_transient(&error)
    {
        serverLog!(net.log, Verbose, "Error writing to client: {}", strerror(&error));
        freeClientAsync(net, client);
        return Written::Failed;
    }
    traced::reply(c);
    if c.reply.clientHasPendingReplies() {
        return Written::Partly;
    }

    let close = c.flags.contains(ClientFlags::CLOSE_AFTER_REPLY);
    // An idle socket is always writable. With the handler left on, the loop would never sleep.
    if handler_installed {
        let _ = connSetWriteHandler(net, client, None);
    }
    if close {
        freeClientAsync(net, client);
    }
    Written::Fully
}

/// Whether `NET_MAX_WRITES_PER_EVENT` is lifted for this client. It is lifted when memory is short,
/// since sending replies frees their memory. It is also lifted for a monitor or a replica, whose
/// output grows with the work of all other clients together.
fn may_exceed_share<S: Host>(c: &Client<S>, settings: &Settings) -> bool {
    c.monitor
        || c.flags.contains(ClientFlags::SLAVE)
        || (settings.maxmemory > 0 && S::used_memory() >= settings.maxmemory)
}

/// Makes one system call to send output: `write`, or `writev` if the reply list has blocks.
///
/// C: networking.c:1896-1947
fn _writeToClient<S: Host>(c: &Client<S>) -> io::Result<usize> {
    if c.reply.blocks() > 0 {
        return _writevToClient(c);
    }
    connWrite(c.conn(), c.reply.unsent_in_buffer())
}

/// Sends the fixed buffer and the first blocks of the reply list with one `writev` call.
///
/// C: networking.c:1824-1889
fn _writevToClient<S: Host>(c: &Client<S>) -> io::Result<usize> {
    let mut iov = Vec::new();
    let mut iov_bytes_len = 0;
    for piece in c.reply.unsent() {
        iov.push(IoSlice::new(piece));
        iov_bytes_len += piece.len();
        if iov.len() == IOV_MAX || iov_bytes_len >= NET_MAX_WRITES_PER_EVENT {
            break;
        }
    }
    connWritev(c.conn(), &iov)
}
