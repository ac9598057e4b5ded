//! A master's replicas, and the stream that goes to them.

use networking::{ClientId, freeClient, link, serverLog};

use super::bulk::Bulk;
use crate::commands::propagate::select_if_needed;
use crate::keyspace::db::DbId;
use crate::persistence::rdb::stop_transient;
use crate::state::Server;

pub(super) struct Replica {
    pub(super) client: ClientId,
    pub(super) state: ReplicaState,
    /// The replication offset that it last acknowledged with `REPLCONF ACK`.
    pub(super) ack_offset: u64,
    /// It used the old `SYNC` command, so it does not track offsets, and sends no acknowledgements.
    pub(super) pre_psync: bool,
    /// It wants the snapshot, and no changes.
    pub(super) rdb_only: bool,
}

pub(super) enum ReplicaState {
    /// It needs a snapshot, but another child process is still running.
    WaitBgsaveStart,
    /// A child process is saving the data as of this offset. Later changes are buffered.
    WaitBgsaveEnd {
        offset: u64,
    },
    SendBulk(Bulk),
    /// It is sent each change as it happens. `since` is when that began, in Unix seconds.
    Online {
        since: u64,
    },
}

impl Replica {
    pub(super) fn takes_changes(&self) -> bool {
        !matches!(self.state, ReplicaState::WaitBgsaveStart) && !self.rdb_only
    }

    pub(super) fn awaits_child(&self) -> bool {
        matches!(self.state, ReplicaState::WaitBgsaveEnd { .. })
    }

    /// For how many seconds it has been silent, if it is online.
    pub(super) fn lag(&self, server: &Server) -> Option<u64> {
        let ReplicaState::Online { since } = self.state else { return None };
        let heard = link::last_heard(&server.net, self.client).max(since);
        Some(server.net.unixtime.saturating_sub(heard))
    }
}

impl Server {
    pub(super) fn replica_mut(&mut self, client: ClientId) -> Option<&mut Replica> {
        self.repl.replicas.iter_mut().find(|replica| replica.client == client)
    }

    /// The replicas that pass `test`. The list is a copy, so that the caller may free them.
    pub(super) fn replicas_where(&self, test: impl Fn(&Replica) -> bool) -> Vec<ClientId> {
        self.repl.replicas.iter().filter(|it| test(it)).map(|replica| replica.client).collect()
    }

    /// The host and the port at which a replica says that it can be reached.
    pub(super) fn replica_address(&self, client: ClientId) -> (String, u16) {
        let announced = self.net.clients[client].session.announced.as_deref();
        let host = announced.and_then(|it| it.host.clone()).unwrap_or_else(|| {
            let peer = self.address_of(client);
            let host = peer.rsplit_once(':').map_or(&*peer, |(host, _)| host);
            host.trim_matches(['[', ']']).to_string()
        });
        (host, announced.map_or(0, |it| it.port))
    }

    /// A replica's `host:port`, for log messages.
    ///
    /// C: replication.c:62-81
    pub(super) fn replicationGetSlaveName(&self, client: ClientId) -> String {
        match self.replica_address(client) {
            (host, 0) => format!("{host}:<unknown-replica-port>"),
            (host, port) => anet::anetFormatAddr(&host, port),
        }
    }
}

/// Adds one of this master's commands to the replication stream, after a `SELECT` if one is needed.
///
/// `db` is the command's database, or `None` if it applies to none.
///
/// C: replication.c:429-504
pub(crate) fn replicationFeedSlaves(server: &mut Server, db: Option<DbId>, command: &[u8]) {
    if !server.feeds_replicas() {
        return;
    }
    let _call = trace::call!(command);
    if let Some(db) = db {
        let select = select_if_needed(&mut server.repl.history.selected_db, db);
        feedReplicationBuffer(server, &select);
    }
    feedReplicationBuffer(server, command);
}

/// Appends bytes to the backlog and to each replica's output buffer. It writes to no socket.
///
/// C: replication.c:323-421
pub(super) fn feedReplicationBuffer(server: &mut Server, bytes: &[u8]) {
    let size = server.config.repl.effective_backlog_size();
    server.repl.history.append(bytes, size.try_into().unwrap_or(usize::MAX));
    for replica in &server.repl.replicas {
        if replica.takes_changes() {
            link::send(&mut server.net, replica.client, bytes);
        }
    }
}

pub(super) fn forget_replica(server: &mut Server, client: ClientId) {
    let name = server.replicationGetSlaveName(client);
    serverLog!(server.log, Warning, "Connection with replica {name} lost.");
    if server.replicas_where(Replica::awaits_child) == [client] {
        stop_transient(server);
    }
    server.repl.replicas.retain(|replica| replica.client != client);
    if server.repl.replicas.is_empty() {
        server.repl.no_replicas_since = server.net.unixtime;
    }
}

/// Closes every replica's connection, so that each reconnects and sends `PSYNC` again.
///
/// This is needed whenever the replication id has changed.
///
/// C: networking.c:1444-1451
pub(super) fn disconnectSlaves(server: &mut Server) {
    for client in server.replicas_where(|_| true) {
        freeClient(server, client);
    }
}

/// Writes each replica's pending output now, as far as its socket accepts it.
///
/// C: networking.c:3846-3878
pub(crate) fn flushSlavesOutputBuffers(server: &mut Server) {
    for replica in &server.repl.replicas {
        link::flush(&mut server.net, replica.client);
    }
}
