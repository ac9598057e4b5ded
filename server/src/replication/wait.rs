//! `WAIT`: blocks a client until enough replicas have its writes. The server itself keeps running.

use std::mem;

use networking::{ClientId, addReplyLongLong, blockClient, queueClientForReprocessing};

use super::replicas::{ReplicaState, replicationFeedSlaves};
use crate::clients::pause::checkClientPauseTimeoutAndReturnIfPaused;
use crate::clients::timeout::deadline_after_ms;
use crate::commands::{Argv, CommandResult};
use crate::keyspace::db::UnixMs;
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;

const GETACK: &[u8] = b"*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n";

const ON_REPLICA: &str = "WAIT cannot be used with replica instances. Please also note that since \
    Redis 4.0 if a replica is configured to be writable (which is not the default) writes to \
    replicas are just local and are not propagated.";

#[derive(Default)]
pub(super) struct Waiting {
    waiters: Vec<Waiter>,
    /// Set when a client blocks in `WAIT`, so that `GETACK` is sent before the loop next sleeps.
    ask_replicas: bool,
}

struct Waiter {
    client: ClientId,
    offset: u64,
    replicas: i64,
    deadline: Option<UnixMs>,
}

impl Waiting {
    pub(super) fn forget(&mut self, client: ClientId) {
        self.waiters.retain(|waiter| waiter.client != client);
    }

    /// Removes all the waiters, and returns their clients.
    pub(super) fn abandon(&mut self) -> Vec<ClientId> {
        self.waiters.drain(..).map(|waiter| waiter.client).collect()
    }
}

/// `WAIT numreplicas timeout`: blocks until that many replicas have acknowledged the client's
/// writes, or the timeout passes. Replies with the number that have.
///
/// C: replication.c:3461-3495
pub(crate) fn waitCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if server.is_replica() {
        return Err(ON_REPLICA.into());
    }
    let replicas = getLongLongFromObject(&argv[1])?;
    let deadline = deadline_after_ms(&argv[2], server.keyspace.now)?;
    let offset = server.net.clients[client].session.woff;

    let acks = replicationCountAcksByOffset(server, offset);
    if acks >= replicas || !server.may_block(client) {
        addReplyLongLong(&mut server.net, client, acks);
    } else {
        server.repl.waiting.waiters.push(Waiter { client, offset, replicas, deadline });
        server.repl.waiting.ask_replicas = true;
        blockClient(&mut server.net, client);
    }
    Ok(())
}

/// Counts the online replicas that have acknowledged the replication stream up to `offset`.
///
/// C: replication.c:3444-3457
fn replicationCountAcksByOffset(server: &Server, offset: u64) -> i64 {
    let online =
        server.repl.replicas.iter().filter(|it| matches!(it.state, ReplicaState::Online { .. }));
    online.filter(|replica| replica.ack_offset >= offset).count() as i64
}

/// Replies to the clients in `WAIT` that have enough acknowledgements, or have timed out.
///
/// C: replication.c:3509-3540
pub(crate) fn processClientsWaitingReplicas(server: &mut Server) {
    if server.repl.waiting.waiters.is_empty() {
        return;
    }
    let _call = trace::call!();
    let now = server.net.el.clock().ustime().as_millis() as UnixMs;
    for waiter in mem::take(&mut server.repl.waiting.waiters) {
        let acks = replicationCountAcksByOffset(server, waiter.offset);
        if acks >= waiter.replicas || waiter.deadline.is_some_and(|deadline| deadline < now) {
            addReplyLongLong(&mut server.net, waiter.client, acks);
            queueClientForReprocessing(&mut server.net, waiter.client);
        } else {
            server.repl.waiting.waiters.push(waiter);
        }
    }
}

/// Ends the client's `WAIT`, if it is in one, and returns how many replicas have acknowledged.
pub(crate) fn stop_waiting(server: &mut Server, client: ClientId) -> Option<i64> {
    let waiters = &mut server.repl.waiting.waiters;
    let waiter = waiters.remove(waiters.iter().position(|waiter| waiter.client == client)?);
    Some(replicationCountAcksByOffset(server, waiter.offset))
}

/// Asks the replicas for their offsets, if a client has just blocked in `WAIT`. One
/// `REPLCONF GETACK` serves all such clients.
///
/// C: server.c:1536-1542
pub(crate) fn sendGetackToReplicas(server: &mut Server) {
    // A pause promises that the replication offset stands still.
    if server.repl.waiting.ask_replicas && !checkClientPauseTimeoutAndReturnIfPaused(server) {
        server.repl.waiting.ask_replicas = false;
        let _call = trace::call!();
        replicationFeedSlaves(server, None, GETACK);
    }
}
