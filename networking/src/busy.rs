//! Running the event loop from inside a long command, so that other clients still get replies.

use ae::{AE_CALL_AFTER_SLEEP, AE_CALL_BEFORE_SLEEP, AE_DONT_WAIT, AE_FILE_EVENTS};
use ae::{aeProcessEvents, handler};

use crate::client::{ClientFlags, ClientId};
use crate::connection::{connSetReadHandler, connSetWriteHandler};
use crate::free::freeClientAsync;
use crate::host::{Host, Networking};
use crate::read::readQueryFromClient;
use crate::reply::arrange_write;

/// Enough iterations to accept a client, read its request, write the reply, and see it close.
const ITERATIONS: usize = 4;

/// Runs a few iterations of the loop from inside a long command, without sleeping or timers.
///
/// The `Host` must first call `protectClient` on the client whose command is running, and must
/// refuse commands that touch data while [`Networking::is_busy`].
///
/// C: networking.c:4000-4031
pub fn processEventsWhileBlocked<S: Host>(server: &mut S) {
    let _call = trace::call!();
    trace::notice(trace::Notice::NestedLoop);
    let flags = AE_FILE_EVENTS | AE_DONT_WAIT | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP;
    server.net().processing_events_while_blocked = true;
    for _ in 0..ITERATIONS {
        let has_replies = !server.net().clients_pending_write.is_empty();
        if aeProcessEvents(server, flags) == 0 && !has_replies {
            break;
        }
    }
    server.net().processing_events_while_blocked = false;
}

/// Removes the client's handlers and flags it `PROTECTED`, so that it is not read from, written to
/// or freed while its command runs the loop.
///
/// C: networking.c:2120-2126
pub fn protectClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    net.clients[client].flags.insert(ClientFlags::PROTECTED);
    // Removing a handler cannot fail, so the results are ignored.
    let _ = connSetReadHandler(net, client, None);
    let _ = connSetWriteHandler(net, client, None);
}

/// Undoes `protectClient`: restores the read handler, and schedules a write if replies are waiting.
///
/// C: networking.c:2129-2137
pub fn unprotectClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    net.clients[client].flags.remove(ClientFlags::PROTECTED);
    if connSetReadHandler(net, client, Some(handler!(readQueryFromClient::<S>))).is_err() {
        freeClientAsync(net, client);
    } else if net.clients[client].reply.clientHasPendingReplies() {
        arrange_write(net, client);
    }
}
