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

/// Answers at once. All that follows is the work of later events.
///
/// C: replication.c:3091-3150
pub(crate) fn replicaofCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let wanted = MasterAddress::parse(&argv[1], &argv[2])?;
    // What a transaction has changed so far, it has changed in the old role.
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

/// The data stays until the new master has sent other data, and so do this server's replicas.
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

/// C: replication.c:3010-3064
fn replicationUnsetMaster(server: &mut Server) {
    let _call = trace::call!();
    leave_master(server);
    assume_role(server);
    server.repl.history.shiftReplicationId();
    let (id, offset) = (server.repl.history.now.id.as_str(), server.repl.offset());
    serverLog!(server.log, Warning, "New replication ID is {id}, from offset {offset} on");
    // They must learn the new id, and do so by asking again.
    disconnectSlaves(server);
    (server.repl.no_replicas_since, server.repl.down_since) = (server.net.unixtime, None);
}

fn leave_master(server: &mut Server) {
    // First, or the loss of the link would start a new one.
    server.config.repl.master = None;
    if let Some(master) = server.repl.master() {
        freeClient(server, master);
    }
    cancelReplicationHandshake(server);
}

/// Makes the keys and the log follow the directive `replicaof`.
pub(crate) fn assume_role(server: &mut Server) {
    let (expiry, letter) =
        if server.is_replica() { (Expiry::Hide, b'S') } else { (Expiry::Delete, b'M') };
    server.keyspace.expiry = expiry;
    server.log.set_role(letter);
}

/// What they wait for may never come now, and to serve them would be to write.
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
