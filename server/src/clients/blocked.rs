//! Clients that wait for a list. Nothing sleeps for them: a waiting client is a few table entries.

use std::mem;

use networking::{Argument, ClientId, blockClient, queueClientForReprocessing};

use crate::clients::slowlog::slowlogPushEntryIfNeeded;
use crate::commands::propagate::{Grouping, afterCommand, propagatePendingCommands};
use crate::commands::{Argv, CommandFlags};
use crate::keyspace::db::{DbId, Keyspace, UnixMs};
use crate::keyspace::t_list::End;
use crate::keyspace::t_list::ends::serveClientBlockedOnList;
use crate::state::Server;
use crate::util::roster::Ticket;

/// All that is left of a command that has returned without a reply.
pub(crate) struct BlockingState {
    /// The command's name, its keys, and its timeout.
    argv: Vec<Argument>,
    /// The client's place in the line of each key.
    tickets: Vec<Ticket>,
    end: End,
    deadline: Option<UnixMs>,
}

/// Puts the client in the line of each of the request's keys.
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

/// Takes the client out of every line, if it is in any.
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

/// For a client that has been given its reply.
///
/// C: blocked.c:179-215
pub(crate) fn unblockClient(server: &mut Server, client: ClientId) -> Option<Box<BlockingState>> {
    let _call = trace::call!(client);
    let state = unblockClientWaitingData(server, client);
    queueClientForReprocessing(&mut server.net, client);
    state
}

impl Keyspace {
    /// Notes that a list has appeared. Nobody is served yet, since the command may not be done.
    ///
    /// C: blocked.c:830-866
    pub(crate) fn signalKeyAsReady(&mut self, db: DbId, key: &[u8]) {
        if self[db].blocking_keys.first(key).is_some() {
            let _call = trace::call!(key);
            self.ready_keys.insert((db, key.to_vec()));
        }
    }
}

/// Runs after each request, so that no later one can take an element ahead of those who waited.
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
    // A list may have expired before anybody was served from it.
    propagatePendingCommands(server, Grouping::Separate);
}

/// Serves the line from its head, until it or the list runs out.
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
