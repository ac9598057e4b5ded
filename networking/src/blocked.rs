//! Clients whose command answers later. The host knows what they wait for; this crate only holds
//! back their further requests. C has it in blocked.c.

use crate::client::{ClientFlags, ClientId};
use crate::free::beforeNextClient;
use crate::host::{Host, Networking};
use crate::read::processInputBuffer;

/// Lets the running command return without a reply. The socket is still read, which is how the
/// server notices that the client has gone.
///
/// C: blocked.c:89-106
pub fn blockClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    net.clients[client].flags.insert(ClientFlags::BLOCKED);
}

/// Ends the block of a client that has been given its reply.
///
/// Requests that arrived meanwhile have been read already, so no poll will report them. They are
/// left for [`processUnblockedClients`], since another client's command is still on the stack.
///
/// C: blocked.c:168-175
pub fn queueClientForReprocessing<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    let flags = &mut net.clients[client].flags;
    flags.remove(ClientFlags::BLOCKED);
    if !flags.contains(ClientFlags::UNBLOCKED) {
        flags.insert(ClientFlags::UNBLOCKED);
        net.unblocked_clients.push_back(client);
    }
}

/// Runs the requests that were held back. Call it before the loop sleeps, and before the writes.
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
        if !c.querybuf.unparsed().is_empty() {
            processInputBuffer(server, client);
        }
        beforeNextClient(server, client);
    }
}
