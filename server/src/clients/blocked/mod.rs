//! Clients that are blocked in a command such as `BLPOP`. No thread sleeps for them: a blocked
//! client is only a few table entries.

mod serve;

use std::time::Duration;

use networking::{Argument, ClientId, blockClient, queueClientForReprocessing};

use crate::clients::latency::{Event, latencyAddSampleIfNeeded};
use crate::commands::Argv;
use crate::keyspace::db::{DbId, Keyspace, UnixMs};
use crate::keyspace::quicklist::End;
use crate::keyspace::t_list::moves::Ends;
use crate::state::Server;
use crate::util::roster::Ticket;
pub(crate) use serve::handleClientsBlockedOnKeys;

/// What a blocked client is waiting to do.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    /// To pop an element from a list: `BLPOP` and `BRPOP`.
    Element(End),
    /// To move an element from one list to another: `BLMOVE` and `BRPOPLPUSH`.
    Move(Ends),
    /// To pop a member from a sorted set: `BZPOPMIN` and `BZPOPMAX`.
    Member(End),
}

/// The saved state of a blocking command, which has returned without replying yet.
pub(crate) struct BlockingState {
    /// The request. Its keys follow its name, and its timeout comes last.
    argv: Vec<Argument>,
    /// The client's position in each key's queue of blocked clients.
    tickets: Vec<Ticket>,
    wanted: Wanted,
    deadline: Option<UnixMs>,
}

/// Blocks the client: adds it to the queue of each key it waits for, and records its timeout.
///
/// C: blocked.c:729-773
pub(crate) fn blockForKeys(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    wanted: Wanted,
    deadline: Option<UnixMs>,
) {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let keys = match wanted {
        Wanted::Move(_) => &argv[1..2],
        Wanted::Element(_) | Wanted::Member(_) => &argv[1..argv.len() - 1],
    };
    let mut tickets = Vec::new();
    for key in keys {
        trace::fact!("waits in line", client, key = &**key);
        tickets.push(server.keyspace[db].blocking_keys.join(key, client));
    }
    if let Some(deadline) = deadline {
        server.timeouts.addClientToTimeoutTable(client, deadline);
    }
    let state = BlockingState { argv: argv.to_vec(), tickets, wanted, deadline };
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

/// Counts the end of a blocked command. `duration` is the time that serving it took, not the wait.
///
/// C: blocked.c:111-122
pub(crate) fn updateStatsOnUnblock(
    server: &mut Server,
    client: ClientId,
    duration: Duration,
    failed: bool,
) {
    let command = server.net.clients[client].session.last_command;
    let Some(id) = command.and_then(|it| server.commands.by_full_name(it.name.as_bytes())) else {
        return;
    };
    let stats = &mut server.stats.commands[id.index()];
    stats.time += duration;
    stats.failed_calls += u64::from(failed);
    if server.config.latency_tracking {
        stats.histogram.updateCommandLatencyHistogram(duration);
    }
    latencyAddSampleIfNeeded(server, Event::CommandUnblocking, duration);
}

impl Keyspace {
    /// Records that a list or a sorted set has been created at this key, if a client waits for it.
    ///
    /// No client is served yet, since the command that created the key may not have finished.
    ///
    /// C: blocked.c:830-866
    pub(crate) fn signalKeyAsReady(&mut self, db: DbId, key: &[u8]) {
        if self[db].blocking_keys.first(key).is_some() {
            let _call = trace::call!(key);
            self.ready_keys.insert((db, key.to_vec()));
        }
    }
}
