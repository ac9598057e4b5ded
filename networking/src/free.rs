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
pub fn freeClient<S: Host>(server: &mut S, client: ClientId) {
    let Some(c) = server.net().clients.get(client) else { return };
    let _call = trace::call!(client);
    if c.flags.contains(ClientFlags::PROTECTED) {
        return freeClientAsync(server.net(), client);
    }
    server.release_client(client);
    close_client(server.net(), client);
}

/// The end of a client that the host holds nothing for.
pub(crate) fn close_client<S: Host>(net: &mut Networking<S>, client: ClientId) {
    if let Some(conn) = net.clients.unlinkClient(client).and_then(|c| c.conn) {
        connClose(&mut net.el, conn);
        traced::client_freed(client);
    }
}

/// Marks the client to be freed before the loop next sleeps. Until then it exists, but its
/// requests are not run and its replies are not kept.
///
/// C: networking.c:1731-1748
pub fn freeClientAsync<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    if let Some(c) = net.clients.get_mut(client)
        && c.conn.is_some()
        && !c.flags.contains(ClientFlags::CLOSE_ASAP)
    {
        c.flags.insert(ClientFlags::CLOSE_ASAP);
        net.clients_to_close.push(client);
    }
}

/// Makes the reply that was added last the client's last one. There must be such a reply, since
/// it is the end of writing it that closes the connection.
pub fn close_after_reply<S: Host>(net: &mut Networking<S>, client: ClientId) {
    trace::fact!("will close after its reply", client);
    net.clients[client].flags.insert(ClientFlags::CLOSE_AFTER_REPLY);
    // Another server gets no reply to wait for.
    if net.clients[client].flags.intersects(ClientFlags::LINK) {
        freeClientAsync(net, client);
    }
}

/// Frees the clients that were marked. Call it before the loop sleeps.
///
/// C: networking.c:1791-1808
pub fn freeClientsInAsyncFreeQueue<S: Host>(server: &mut S) {
    let net = server.net();
    net.clients_to_close.retain(|&client| net.clients.get(client).is_some());
    if net.clients_to_close.is_empty() {
        return;
    }
    let _call = trace::call!();
    // A protected client is not freed, and so keeps its place for the next time.
    for client in net.clients_to_close.clone() {
        freeClient(server, client);
    }
}

/// Frees a client that was marked during its own read event, so that its memory is back before
/// the next client is served.
///
/// C: networking.c:1772-1787
pub(crate) fn beforeNextClient<S: Host>(server: &mut S, client: ClientId) {
    if server.net().clients.get(client).is_some_and(|c| c.flags.contains(ClientFlags::CLOSE_ASAP)) {
        let _call = trace::call!(client);
        freeClient(server, client);
    }
}

/// Gives up on a client whose buffers cannot grow. Redis would abort the whole server.
pub(crate) fn out_of_memory<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let c = &mut net.clients[client];
    if c.conn.is_none() {
        // It cannot be closed. The flag stops further replies, and `take_reply` reports it.
        c.flags.insert(ClientFlags::CLOSE_ASAP);
    } else if !c.flags.contains(ClientFlags::CLOSE_ASAP) {
        serverLog!(net.log, Warning, "Closing client {}: no memory for its buffers", client.number);
        freeClientAsync(net, client);
    }
}
