//! Finishing the commands of blocked clients, once a key that they wait for has been created.

use std::mem;
use std::time::Duration;

use networking::{Argument, ClientId, addReplyError};

use super::{Wanted, unblockClient, updateStatsOnUnblock};
use crate::clients::slowlog::slowlogPushEntryIfNeeded;
use crate::commands::propagate::{Grouping, afterCommand, propagatePendingCommands};
use crate::commands::{CommandFlags, CommandResult};
use crate::keyspace::db::DbId;
use crate::keyspace::object::Object;
use crate::keyspace::t_list::ends::serveClientBlockedOnList;
use crate::keyspace::t_list::moves::serve_move;
use crate::keyspace::t_zset::pop::serve_zpop;
use crate::state::Server;
use crate::util::roster::Ticket;

/// Serves the clients that are blocked on keys that the last request created.
///
/// It runs after each request, so that a later request cannot take an element ahead of them.
///
/// C: blocked.c:621-697
pub(crate) fn handleClientsBlockedOnKeys(server: &mut Server) {
    if server.keyspace.ready_keys.is_empty() || server.net.is_busy() {
        return;
    }
    let _call = trace::call!();
    // Serving a `BLMOVE` can create another list, for which more clients are waiting.
    while !server.keyspace.ready_keys.is_empty() {
        for (db, key) in mem::take(&mut server.keyspace.ready_keys) {
            server.updateCachedTime();
            match server.keyspace.lookupKeyWrite(db, &key) {
                Some(Object::List(_)) => serveClientsBlockedOnListKey(server, db, &key),
                Some(Object::SortedSet(_)) => serveClientsBlockedOnSortedSetKey(server, db, &key),
                // A transaction has deleted the key again, or put another type in its place.
                _ => {}
            }
        }
    }
    // A key may have expired before any client was served, and its deletion must be propagated.
    propagatePendingCommands(server, Grouping::Separate);
}

/// Gives one element to each client that waits for a list, oldest first, until the list is empty.
///
/// C: blocked.c:285-333
fn serveClientsBlockedOnListKey(server: &mut Server, db: DbId, key: &[u8]) {
    let _call = trace::call!(key);
    let mut place = Ticket::default();
    while let Some((client, wanted)) = next_in_line(server, db, key, &mut place) {
        let start = server.net.el.clock().ustime();
        let result = match wanted {
            Wanted::Element(end) => serveClientBlockedOnList(server, client, key, end).map(drop),
            Wanted::Move(ends) => serve_move(server, client, &request_of(server, client), ends),
            Wanted::Member(_) => continue,
        };
        finish_command(server, client, result, start);
    }
}

/// Gives one member to each client that waits for a sorted set, oldest first, until it is empty.
///
/// C: blocked.c:338-397
fn serveClientsBlockedOnSortedSetKey(server: &mut Server, db: DbId, key: &[u8]) {
    let _call = trace::call!(key);
    let mut place = Ticket::default();
    while let Some((client, wanted)) = next_in_line(server, db, key, &mut place) {
        let Wanted::Member(end) = wanted else { continue };
        let start = server.net.el.clock().ustime();
        let result = serve_zpop(server, client, key, end).map(drop);
        finish_command(server, client, result, start);
    }
}

/// Moves `place` on to the next client in the key's queue. Returns `None` at the end of the queue,
/// or once the key has been emptied.
fn next_in_line(
    server: &Server,
    db: DbId,
    key: &[u8],
    place: &mut Ticket,
) -> Option<(ClientId, Wanted)> {
    server.keyspace.peek(db, key)?;
    let (ticket, client) = server.keyspace[db].blocking_keys.next_after(key, *place)?;
    *place = ticket;
    Some((client, server.net.clients[client].session.blocked.as_ref()?.wanted))
}

/// A copy of a blocked client's request.
fn request_of(server: &Server, client: ClientId) -> Vec<Argument> {
    server.net.clients[client].session.blocked.iter().flat_map(|it| it.argv.clone()).collect()
}

/// Unblocks a client that has been served, and does for its command what `call` does for others.
fn finish_command(server: &mut Server, client: ClientId, result: CommandResult, start: Duration) {
    let Some(state) = unblockClient(server, client) else { return };
    let duration = server.net.el.clock().ustime().saturating_sub(start);
    updateStatsOnUnblock(server, client, duration, result.is_err());
    if let Err(error) = result {
        addReplyError(&mut server.net, client, error);
    }
    slowlogPushEntryIfNeeded(server, client, &state.argv, duration);
    afterCommand(server, client, &state.argv, CommandFlags::empty());
}
