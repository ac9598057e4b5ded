//! Blocked clients: those whose command, such as `BLPOP`, will reply later. The `Host` tracks what
//! they wait for; this crate only postpones their further requests. C has this in blocked.c.

use crate::client::{ClientFlags, ClientId};
use crate::free::beforeNextClient;
use crate::host::{Host, Networking};
use crate::read::processPendingCommandAndInputBuffer;

/// Marks the client as blocked, so that its command can return without a reply and its further
/// requests wait. The socket is still read, which is how the server notices a disconnect.
///
/// C: blocked.c:89-106
pub fn blockClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    net.clients[client].flags.insert(ClientFlags::BLOCKED);
}

/// Blocks the client before its command has run. Call it from [`Host::process_command`]. Once the
/// client is unblocked, the `Host` is given the same request again.
pub fn postpone_command<S: Host>(net: &mut Networking<S>, client: ClientId) {
    blockClient(net, client);
    net.clients[client].flags.insert(ClientFlags::PENDING_COMMAND);
}

/// Unblocks a client that has been given its reply, and queues it to have its waiting requests run.
///
/// Requests that arrived meanwhile are in the query buffer already, so no poll will report them.
/// They cannot run yet, because another client's command is still running, so they are left for
/// [`processUnblockedClients`].
///
/// C: blocked.c:168-175
pub fn queueClientForReprocessing<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    let c = &mut net.clients[client];
    if !c.flags.contains(ClientFlags::PENDING_COMMAND) {
        c.advance_reply_skip();
    }
    c.flags.remove(ClientFlags::BLOCKED);
    if !c.flags.contains(ClientFlags::UNBLOCKED) {
        c.flags.insert(ClientFlags::UNBLOCKED);
        net.unblocked_clients.push_back(client);
    }
}

/// Runs the requests that newly unblocked clients have waiting in their query buffers. Call it
/// before the loop sleeps, and before `handleClientsWithPendingWrites`.
///
/// C: blocked.c:127-150
pub fn processUnblockedClients<S: Host>(server: &mut S) {
    if server.net().unblocked_clients.is_empty() {
        return;
    }
    let _call = trace::call!();
    while let Some(client) = server.net().unblocked_clients.pop_front() {
        let Some(c) = server.net().clients.get_mut(client) else { continue };
        c.flags.remove(ClientFlags::UNBLOCKED);
        if !c.flags.contains(ClientFlags::BLOCKED) {
            processPendingCommandAndInputBuffer(server, client);
        }
        beforeNextClient(server, client);
    }
}
