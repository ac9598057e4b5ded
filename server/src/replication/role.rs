//! `REPLICAOF`: a master becomes a replica, or a replica a master.

use networking::{
    ClientId, addReply, addReplyError, addReplyStatus, close_after_reply, freeClient,
};
use networking::{queueClientForReprocessing, serverLog};

use super::handshake::{cancelReplicationHandshake, connectWithMaster};
use super::replicas::disconnectSlaves;
use crate::clients::blocked::unblockClientWaitingData;
use crate::commands::propagate::{Grouping, propagatePendingCommands};
use crate::commands::{Argv, CommandResult, OK};
use crate::config::MasterAddress;
use crate::keyspace::db::Expiry;
use crate::state::Server;

const UNBLOCKED: &str = "-UNBLOCKED force unblock from blocking operation, instance state changed \
    (master -> replica?)";

/// `REPLICAOF host port`: makes this server a replica. `REPLICAOF NO ONE` makes it a master.
///
/// It replies at once. The handshake and the sync happen later, in event handlers.
///
/// C: replication.c:3091-3150
pub(crate) fn replicaofCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let wanted = MasterAddress::parse(&argv[1], &argv[2])?;
    // If this is inside a transaction, propagate its earlier changes while still in the old role.
    propagatePendingCommands(server, Grouping::Transaction);
    let user = server.address_of(client);
    match (wanted, &server.config.repl.master) {
        (None, None) => {}
        (None, Some(_)) => {
            replicationUnsetMaster(server);
            serverLog!(server.log, Notice, "MASTER MODE enabled (user request from '{user}')");
        }
        (Some(wanted), Some(master)) if wanted.is(master) => {
            addReplyStatus(&mut server.net, client, "OK Already connected to specified master");
            return Ok(());
        }
        (Some(wanted), _) => {
            serverLog!(
                server.log,
                Notice,
                "REPLICAOF {wanted} enabled (user request from '{user}')"
            );
            replicationSetMaster(server, wanted);
        }
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// Makes this server a replica of `master`, and starts connecting to it.
///
/// The server keeps its data, and its own replicas, until the new master has sent other data.
///
/// C: replication.c:2959-3007
fn replicationSetMaster(server: &mut Server, master: MasterAddress) {
    let _call = trace::call!();
    // The new master may have been this server's replica, and then they share a history.
    server.repl.resumable |= !server.is_replica();
    leave_master(server);
    disconnectAllBlockedClients(server);
    server.config.repl.master = Some(master);
    assume_role(server);
    connectWithMaster(server);
}

/// Turns this replica into a master, which keeps its data and takes a new replication id.
///
/// C: replication.c:3010-3064
fn replicationUnsetMaster(server: &mut Server) {
    let _call = trace::call!();
    leave_master(server);
    assume_role(server);
    server.repl.history.shiftReplicationId();
    let (id, offset) = (server.repl.history.now.id.as_str(), server.repl.offset());
    serverLog!(server.log, Warning, "New replication ID is {id}, from offset {offset} on");
    // The replicas must learn the new id, which they do when they reconnect and send `PSYNC`.
    disconnectSlaves(server);
    (server.repl.no_replicas_since, server.repl.down_since) = (server.net.unixtime, None);
}

fn leave_master(server: &mut Server) {
    // Cleared first, or freeing the master's client would trigger a reconnection.
    server.config.repl.master = None;
    if let Some(master) = server.repl.master() {
        freeClient(server, master);
    }
    cancelReplicationHandshake(server);
}

/// Sets how keys expire, and the role letter in the log, according to whether this is a replica.
pub(crate) fn assume_role(server: &mut Server) {
    let (expiry, letter) =
        if server.is_replica() { (Expiry::Hide, b'S') } else { (Expiry::Delete, b'M') };
    server.keyspace.expiry = expiry;
    server.log.set_role(letter);
}

/// Sends an error to every blocked client and closes it, when this server gets a new master.
///
/// What they wait for may never happen now, and serving a blocked pop would be a write on a
/// replica.
///
/// C: blocked.c:257-280
fn disconnectAllBlockedClients(server: &mut Server) {
    let mut blocked = server.repl.waiting.abandon();
    for client in server.net.clients.ids().collect::<Vec<_>>() {
        blocked.extend(unblockClientWaitingData(server, client).map(|_| client));
    }
    for client in blocked {
        addReplyError(&mut server.net, client, UNBLOCKED);
        queueClientForReprocessing(&mut server.net, client);
        close_after_reply(&mut server.net, client);
    }
}
