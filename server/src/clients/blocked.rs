//! Clients that are blocked in `BLPOP` or `BRPOP`. No thread sleeps for them: a blocked client is
//! only a few table entries.

use std::mem;

use networking::{Argument, ClientId, blockClient, queueClientForReprocessing};

use crate::clients::slowlog::slowlogPushEntryIfNeeded;
use crate::commands::propagate::{Grouping, afterCommand, propagatePendingCommands};
use crate::commands::{Argv, CommandFlags};
use crate::keyspace::db::{DbId, Keyspace, UnixMs};
use crate::keyspace::quicklist::End;
use crate::keyspace::t_list::ends::serveClientBlockedOnList;
use crate::state::Server;
use crate::util::roster::Ticket;

/// The saved state of a blocking command, which has returned without replying yet.
pub(crate) struct BlockingState {
    /// The command's name, its keys, and its timeout.
    argv: Vec<Argument>,
    /// The client's position in each key's queue of blocked clients.
    tickets: Vec<Ticket>,
    end: End,
    deadline: Option<UnixMs>,
}

/// Blocks the client: adds it to the queue of each key in the request, and records its timeout.
///
/// C: blocked.c:729-773
pub(crate) fn blockForKeys(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
    deadline: Option<UnixMs>,
) {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let mut tickets = Vec::new();
    for key in &argv[1..argv.len() - 1] {
        trace::fact!("waits in line", client, key = &**key);
        tickets.push(server.keyspace[db].blocking_keys.join(key, client));
    }
    if let Some(deadline) = deadline {
        server.timeouts.addClientToTimeoutTable(client, deadline);
    }
    let state = BlockingState { argv: argv.to_vec(), tickets, end, deadline };
    server.net.clients[client].session.blocked = Some(Box::new(state));
    blockClient(&mut server.net, client);
}

/// Removes a blocked client from its keys' queues and the timeout table, and returns its state.
///
/// C: blocked.c:777-811
pub(crate) fn unblockClientWaitingData(
    server: &mut Server,
    client: ClientId,
) -> Option<Box<BlockingState>> {
    let db = server.db_of(client);
    let state = server.net.clients[client].session.blocked.take()?;
    let _call = trace::call!(client);
    for (key, &ticket) in state.argv[1..].iter().zip(&state.tickets) {
        server.keyspace[db].blocking_keys.leave(key, ticket);
    }
    if let Some(deadline) = state.deadline {
        server.timeouts.removeClientFromTimeoutTable(client, deadline);
    }
    Some(state)
}

/// Unblocks a client that has been given its reply, and schedules its pending requests to run.
///
/// C: blocked.c:179-215
pub(crate) fn unblockClient(server: &mut Server, client: ClientId) -> Option<Box<BlockingState>> {
    let _call = trace::call!(client);
    let state = unblockClientWaitingData(server, client);
    queueClientForReprocessing(&mut server.net, client);
    state
}

impl Keyspace {
    /// Records that a list has been created at this key, if any client is blocked on the key.
    ///
    /// No client is served yet, since the command that created the list may not have finished.
    ///
    /// C: blocked.c:830-866
    pub(crate) fn signalKeyAsReady(&mut self, db: DbId, key: &[u8]) {
        if self[db].blocking_keys.first(key).is_some() {
            let _call = trace::call!(key);
            self.ready_keys.insert((db, key.to_vec()));
        }
    }
}

/// Serves the clients that are blocked on keys where the last request created a list.
///
/// It runs after each request, so that a later request cannot take an element ahead of them.
///
/// C: blocked.c:621-697
pub(crate) fn handleClientsBlockedOnKeys(server: &mut Server) {
    if server.keyspace.ready_keys.is_empty() || server.net.is_busy() {
        return;
    }
    let _call = trace::call!();
    for (db, key) in mem::take(&mut server.keyspace.ready_keys) {
        serveClientsBlockedOnListKey(server, db, &key);
    }
    // A list may have expired before any client was served, and its deletion must be propagated.
    propagatePendingCommands(server, Grouping::Separate);
}

/// Gives one element to each client blocked on the key, oldest first, until the list is empty.
///
/// C: blocked.c:285-333
fn serveClientsBlockedOnListKey(server: &mut Server, db: DbId, key: &[u8]) {
    let _call = trace::call!(key);
    while let Some(client) = server.keyspace[db].blocking_keys.first(key)
        && let Some(state) = &server.net.clients[client].session.blocked
    {
        let (end, start) = (state.end, server.updateCachedTime());
        // A transaction may have deleted the list again, or put another type in its place.
        let Ok(true) = serveClientBlockedOnList(server, client, key, end) else { return };
        if let Some(state) = unblockClient(server, client) {
            let duration = server.net.el.clock().ustime().saturating_sub(start);
            slowlogPushEntryIfNeeded(server, client, &state.argv, duration);
            afterCommand(server, client, &state.argv, CommandFlags::empty());
        }
    }
}
