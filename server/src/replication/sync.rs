//! `SYNC` and `PSYNC`: a client asks to be a replica. It gets either the changes that it has missed
//! (a partial resync) or a snapshot of all the data (a full resync).

use networking::{ClientId, freeClientAsync, link, serverLog};

use super::PROTO_IOBUF_LEN;
use super::history::{Gap, Position, ReplId};
use super::replicas::{Replica, ReplicaState};
use crate::commands::{Argv, CommandResult};
use crate::keyspace::object::getLongLongFromObject;
use crate::persistence::rdb::save_for_replicas;
use crate::state::Server;
use crate::util::is;

#[derive(Default)]
pub(crate) struct SyncStats {
    pub(crate) full: u64,
    pub(crate) partial_ok: u64,
    pub(crate) partial_err: u64,
}

/// `SYNC` and `PSYNC id offset`: makes the client a replica, by a partial resync if that is
/// possible, and otherwise by a full one.
///
/// C: replication.c:920-1112
pub(crate) fn syncCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if server.replica_mut(client).is_some() || server.net.clients[client].monitor {
        return Ok(());
    }
    check_may_sync(server, client, argv)?;
    let name = server.replicationGetSlaveName(client);
    serverLog!(server.log, Notice, "Replica {name} asks for synchronization");

    if let [_, id, offset, ..] = argv {
        let next_byte = getLongLongFromObject(offset)?;
        if id.starts_with(b"?") {
            serverLog!(server.log, Notice, "Full resync requested by replica {name}");
        } else if let Err(gap) = masterTryPartialResynchronization(server, client, id, next_byte) {
            serverLog!(server.log, Notice, "Partial resynchronization not accepted: {}", gap.why());
            server.stats.sync.partial_err += 1;
        } else {
            server.stats.sync.partial_ok += 1;
            return Ok(());
        }
    }
    start_full_resync(server, client, argv.len() == 1);
    Ok(())
}

fn check_may_sync(server: &Server, client: ClientId, argv: &Argv) -> CommandResult {
    if argv.get(3).is_some_and(|option| is(option, "failover")) {
        return Err("PSYNC FAILOVER is not built. Use REPLICAOF, or Sentinel.".into());
    }
    if server.is_replica() && server.repl.master().is_none() {
        return Err("-NOMASTERLINK Can't SYNC while not connected with my master".into());
    }
    if link::has_output(&server.net, client) {
        return Err("SYNC and PSYNC are invalid with pending output".into());
    }
    Ok(())
}

impl Gap {
    fn why(&self) -> &'static str {
        match self {
            Gap::OtherHistory => "Replication ID mismatch",
            Gap::PastTheBranch => "the replica has changes that this server never had",
            Gap::NotInBacklog => "what the replica lacks is not in the backlog",
        }
    }
}

/// Replies `+CONTINUE` and sends the stream from `next_byte` on, if the backlog still has it.
///
/// The protocol numbers bytes from one.
///
/// C: replication.c:725-821
fn masterTryPartialResynchronization(
    server: &mut Server,
    client: ClientId,
    id: &[u8],
    next_byte: i64,
) -> Result<(), Gap> {
    let _call = trace::call!(client, next_byte);
    let id = ReplId::parse(id).ok_or(Gap::OtherHistory)?;
    let offset = next_byte.saturating_sub(1).try_into().map_err(|_| Gap::NotInBacklog)?;
    let missed = server.repl.history.since(&Position { id, offset })?.concat();

    add_replica(server, client, ReplicaState::Online { since: server.net.unixtime }, false);
    let line = match &server.net.clients[client].session.announced {
        Some(it) if it.psync2 => format!("+CONTINUE {}\r\n", server.repl.history.now.id.as_str()),
        _ => "+CONTINUE\r\n".to_string(),
    };
    write_line(server, client, &line);
    // Sent in pieces: one large reply block would be rounded up in size, and its unused space would
    // count against the output buffer limit.
    for piece in missed.chunks(PROTO_IOBUF_LEN) {
        link::send(&mut server.net, client, piece);
    }
    link::release(&mut server.net, client);
    serverLog!(
        server.log,
        Notice,
        "Partial resynchronization request from {} accepted. Sending {} bytes of backlog starting \
         from offset {next_byte}.",
        server.replicationGetSlaveName(client),
        missed.len()
    );
    Ok(())
}

fn add_replica(server: &mut Server, client: ClientId, state: ReplicaState, pre_psync: bool) {
    let announced = &server.net.clients[client].session.announced;
    let rdb_only = announced.as_ref().is_some_and(|it| it.rdb_only);
    server.repl.replicas.push(Replica { client, state, ack_offset: 0, pre_psync, rdb_only });
    link::hold_as_replica(&mut server.net, client);
}

/// Writes a line straight to the socket, bypassing the replica's output buffer, which is reserved
/// for the stream. The socket's send buffer is empty at this point, so the line fits.
fn write_line(server: &mut Server, client: ClientId, line: &str) {
    if link::write_now(&server.net, client, line.as_bytes()).ok() != Some(line.len()) {
        freeClientAsync(&mut server.net, client);
    }
}

fn start_full_resync(server: &mut Server, client: ClientId, pre_psync: bool) {
    server.stats.sync.full += 1;
    add_replica(server, client, ReplicaState::WaitBgsaveStart, pre_psync);
    if !server.repl.history.has_backlog() {
        server.repl.history.changeReplicationId();
        server.repl.history.createReplicationBacklog();
    }
    if !server.hasActiveChildProcess() {
        startBgsaveForReplication(server);
    } else if let Some((other, offset)) = snapshot_to_share(server) {
        link::copyReplicaOutputBuffer(&mut server.net, client, other);
        replicationSetupSlaveForFullResync(server, client, offset);
        serverLog!(server.log, Notice, "Waiting for end of BGSAVE for SYNC");
    } else {
        serverLog!(
            server.log,
            Notice,
            "There is a child already. Waiting for next BGSAVE for SYNC"
        );
    }
}

/// Finds a replica whose snapshot in progress a new replica can share, and that snapshot's offset.
/// The replica must have buffered all the changes since the snapshot began.
fn snapshot_to_share(server: &Server) -> Option<(ClientId, u64)> {
    server.repl.replicas.iter().find_map(|replica| {
        let ReplicaState::WaitBgsaveEnd { offset } = replica.state else { return None };
        let has_all = replica.takes_changes() && !link::is_closing(&server.net, replica.client);
        has_all.then_some((replica.client, offset))
    })
}

/// Starts a snapshot if a replica is waiting for one, and no child process is running.
///
/// C: replication.c:3814-3824
pub(crate) fn replicationStartPendingFork(server: &mut Server) {
    if !server.hasActiveChildProcess() && !waiting_for_start(server).is_empty() {
        startBgsaveForReplication(server);
    }
}

fn waiting_for_start(server: &Server) -> Vec<ClientId> {
    server.replicas_where(|replica| matches!(replica.state, ReplicaState::WaitBgsaveStart))
}

/// Forks a child to save a snapshot for the waiting replicas, or disconnects them if that fails.
///
/// C: replication.c:841-917
fn startBgsaveForReplication(server: &mut Server) {
    let _call = trace::call!();
    serverLog!(server.log, Notice, "Starting BGSAVE for SYNC with target: disk");
    let started = save_for_replicas(server).is_ok();
    for client in waiting_for_start(server) {
        if started {
            replicationSetupSlaveForFullResync(server, client, server.repl.offset());
        } else {
            write_line(server, client, "-ERR BGSAVE failed, replication can't continue\r\n");
            freeClientAsync(&mut server.net, client);
        }
    }
}

/// Sends `+FULLRESYNC` with the snapshot's id and offset, and starts buffering later changes.
///
/// C: replication.c:696-718
fn replicationSetupSlaveForFullResync(server: &mut Server, client: ClientId, offset: u64) {
    let _call = trace::call!(client, offset);
    let Some(replica) = server.replica_mut(client) else { return };
    replica.state = ReplicaState::WaitBgsaveEnd { offset };
    if !replica.pre_psync {
        let line = format!("+FULLRESYNC {} {offset}\r\n", server.repl.history.now.id.as_str());
        write_line(server, client, &line);
    }
    // A master forces a `SELECT` before its next command. A replica cannot, since it forwards its
    // own master's stream unchanged, so its snapshot records the selected database instead.
    if !server.is_replica() {
        server.repl.history.selected_db = None;
    }
}
