//! The three ways to end a client: now, once nothing is using it, and after its last reply.

use crate::client::{ClientFlags, ClientId};
use crate::connection::connClose;
use crate::host::{Host, Networking};
use crate::{serverLog, traced};

/// Closes the connection now, and drops any unsent output. Code that is still working on this
/// client must use [`freeClientAsync`] instead.
///
/// The id may stay behind in a queue, where it is skipped.
///
/// C: networking.c:1580-1725
pub fn freeClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let Some(c) = net.clients.unlinkClient(client) else { return };
    let _call = trace::call!(client);
    connClose(&mut net.el, c.conn);
    traced::client_freed(client);
}

/// Marks the client to be freed before the loop next sleeps. Until then it exists, but its
/// requests are not run and its replies are not kept.
///
/// C: networking.c:1731-1748
pub fn freeClientAsync<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    if let Some(c) = net.clients.get_mut(client)
        && !c.flags.contains(ClientFlags::CLOSE_ASAP)
    {
        c.flags.insert(ClientFlags::CLOSE_ASAP);
        net.clients_to_close.push_back(client);
    }
}

/// Makes the reply that was added last the client's last one. There must be such a reply, since
/// it is the end of writing it that closes the connection.
pub fn close_after_reply<S: Host>(net: &mut Networking<S>, client: ClientId) {
    trace::fact!("will close after its reply", client);
    net.clients[client].flags.insert(ClientFlags::CLOSE_AFTER_REPLY);
}

/// Frees the clients that were marked. Call it before the loop sleeps.
///
/// C: networking.c:1791-1808
pub fn freeClientsInAsyncFreeQueue<S: Host>(net: &mut Networking<S>) {
    net.clients_to_close.retain(|&client| net.clients.get(client).is_some());
    if net.clients_to_close.is_empty() {
        return;
    }
    let _call = trace::call!();
    while let Some(client) = net.clients_to_close.pop_front() {
        freeClient(net, client);
    }
}

/// Frees a client that was marked during its own read event, so that its memory is back before
/// the next client is served.
///
/// C: networking.c:1772-1787
pub(crate) fn beforeNextClient<S: Host>(net: &mut Networking<S>, client: ClientId) {
    if net.clients.get(client).is_some_and(|c| c.flags.contains(ClientFlags::CLOSE_ASAP)) {
        let _call = trace::call!(client);
        freeClient(net, client);
    }
}

/// Gives up on a client whose buffers cannot grow. Redis would abort the whole server.
pub(crate) fn out_of_memory<S: Host>(net: &mut Networking<S>, client: ClientId) {
    if !net.clients[client].flags.contains(ClientFlags::CLOSE_ASAP) {
        serverLog!(net.log, Warning, "Closing client {}: no memory for its buffers", client.number);
        freeClientAsync(net, client);
    }
}
