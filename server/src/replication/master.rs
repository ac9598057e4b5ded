//! A replica's side of the link after the sync: the master is a client, whose commands it executes.

use std::mem;

use anet::strerror;
use networking::{ClientId, freeClientAsync, link, serverLog};

use super::Link;
use super::handshake::{connectWithMaster, give_up};
use super::history::ReplId;
use super::replicas::{disconnectSlaves, feedReplicationBuffer};
use super::socket::Socket;
use crate::call::call;
use crate::clients::blocked::handleClientsBlockedOnKeys;
use crate::clients::multi::{must_queue, queueMultiCommand};
use crate::clients::pause::{is_paused, postpone};
use crate::commands::Argv;
use crate::commands::propagate::{KEPT_CAPACITY, catAppendOnlyGenericCommand};
use crate::commands::replay::{NotReplayable, check_replayable};
use crate::keyspace::db::Expiry;
use crate::state::Server;

/// Turns the socket to the master into a client, which `readQueryFromClient` reads from now on.
///
/// C: replication.c:1716-1745
pub(super) fn replicationCreateMasterClient(server: &mut Server, socket: Socket) {
    let _call = trace::call!();
    server.repl.resumable = true;
    server.repl.history.createReplicationBacklog();
    let (fd, unread) = socket.into_parts(&mut server.net.el);
    match link::adopt_master(&mut server.net, fd, &unread) {
        Ok(client) => {
            let db = server.repl.history.selected_db.unwrap_or_default();
            server.net.clients[client].session.db = db;
            (server.repl.link, server.repl.down_since) = (Link::Up(client), None);
        }
        Err(error) => give_up(server, format!("Can't read from MASTER: {}", strerror(&error))),
    }
}

/// Resumes replication after the master has accepted a partial resync.
///
/// `id` is a new replication id if the master has been promoted or restarted.
///
/// C: replication.c:3343-3374
pub(super) fn replicationResurrectCachedMaster(
    server: &mut Server,
    socket: Socket,
    id: Option<ReplId>,
) {
    let _call = trace::call!();
    serverLog!(server.log, Notice, "Successful partial resynchronization with master.");
    if let Some(id) = id.filter(|id| *id != server.repl.history.now.id) {
        serverLog!(server.log, Warning, "Master replication ID changed to {}", id.as_str());
        server.repl.history.continue_as(id);
        disconnectSlaves(server);
    }
    replicationCreateMasterClient(server, socket);
}

/// Runs a command from the master, without the checks by which `processCommand` refuses commands.
pub(crate) fn obey_master(server: &mut Server, client: ClientId, argv: &Argv) {
    let _call = trace::call!(client);
    let id = match check_replayable(server, argv) {
        Ok(id) => id,
        Err(cause) => return fall_out_of_step(server, client, &cause),
    };
    server.net.clients[client].session.last_command = Some(id.command());
    if is_paused(server, client, id, argv) {
        return postpone(server, client);
    }
    catAppendOnlyGenericCommand(&mut server.repl.unapplied, argv);
    if must_queue(server, client, id) {
        return queueMultiCommand(server, client, id, argv);
    }
    // The master found its keys unexpired, so this server's clock must not expire them.
    (server.keyspace.expiry, server.pre_command_oom_state) = (Expiry::Ignore, false);
    call(server, client, id, argv);
    server.keyspace.expiry = Expiry::Hide;
    handleClientsBlockedOnKeys(server);

    if link::is_out_of_step(&server.net, client) {
        server.repl.resumable = false;
    } else if server.net.clients[client].session.transaction.is_none() {
        replicationFeedStreamFromMasterStream(server, client);
    }
}

/// Advances the offset past the master's commands that have been applied, and forwards the same
/// bytes to the backlog and to this server's own replicas.
///
/// That is why they all use the master's offsets.
///
/// C: replication.c:541-560
fn replicationFeedStreamFromMasterStream(server: &mut Server, master: ClientId) {
    let mut applied = mem::take(&mut server.repl.unapplied);
    feedReplicationBuffer(server, &applied);
    trace::fact!("applied the stream so far", offset = server.repl.offset());
    server.repl.history.selected_db = Some(server.db_of(master));
    applied.clear();
    applied.shrink_to(KEPT_CAPACITY);
    server.repl.unapplied = applied;
}

/// Drops the link and forces a full resync, when a command from the master cannot be run. Skipping
/// the command would leave different data from the master's under the same offset.
fn fall_out_of_step(server: &mut Server, client: ClientId, cause: &NotReplayable) {
    serverLog!(server.log, Warning, "== CRITICAL == Can't follow the master: {cause}");
    server.repl.resumable = false;
    freeClientAsync(&mut server.net, client);
}

/// Sends the master `REPLCONF ACK` with the offset that this replica has applied.
///
/// C: replication.c:3216-3227
pub(super) fn replicationSendAck(server: &mut Server) {
    let Some(master) = server.repl.master() else { return };
    let _call = trace::call!(offset = server.repl.offset());
    let mut ack = Vec::new();
    catAppendOnlyGenericCommand(&mut ack, &["REPLCONF", "ACK", &server.repl.offset().to_string()]);
    link::send(&mut server.net, master, &ack);
}

/// Marks the link as down when the master's client is freed, and reconnects at once if a partial
/// resync is possible.
///
/// A partly received command or transaction is discarded. The master sends it again.
///
/// C: replication.c:3068-3089
pub(super) fn replicationHandleMasterDisconnection(server: &mut Server, client: ClientId) {
    let _call = trace::call!(client);
    serverLog!(server.log, Warning, "Connection with master lost.");
    (server.repl.link, server.repl.down_since) = (Link::Down, Some(server.net.unixtime));
    server.repl.unapplied = Vec::new();
    server.repl.resumable &= !link::is_out_of_step(&server.net, client);
    // A full resync costs the master a fork, so it is left to `replicationCron`. Reconnect at most
    // once a second, or a link that keeps breaking would keep both servers busy.
    let now = server.net.unixtime;
    if server.repl.resumable && server.repl.last_reconnect.replace(now) != Some(now) {
        connectWithMaster(server);
    }
}
