//! Replication: a master sends its changes, as commands, to other servers that repeat them. Those
//! commands are the replication stream, and a replication offset is a count of its bytes.
//!
//! | End | Modules, in the order of a link's life |
//! |---|---|
//! | Both | `history`, `role`, `cron`, `info` |
//! | The master's | `replconf`, `sync`, `bulk`, `replicas`, `wait` |
//! | The replica's | `handshake`, `payload`, `master`, all on a `socket` at first |

mod bookmark;
mod bulk;
mod cron;
mod handshake;
mod history;
mod info;
mod master;
mod payload;
mod refuse;
mod replconf;
mod replicas;
mod role;
mod socket;
mod sync;
mod wait;

use networking::{ClientId, ClientType, ConnectionType, freeClientAsync};

use crate::persistence::rdb::keep_destination;
use crate::persistence::{ChildType, kill_child};
use crate::state::Server;
pub(crate) use bookmark::{Bookmark, resume_from_bookmark};
pub(crate) use bulk::updateSlavesWaitingBgsave;
pub(crate) use cron::replicationCron;
use handshake::{Handshake, cancelReplicationHandshake};
use history::History;
pub(crate) use info::{info_section, roleCommand};
pub(crate) use master::obey_master;
use payload::Transfer;
pub(crate) use payload::replicationSendNewlineToMaster;
pub(crate) use refuse::{check_may_write, check_not_stale};
pub(crate) use replconf::{Announced, listen_to_replica, replconfCommand};
use replicas::Replica;
pub(crate) use replicas::{flushSlavesOutputBuffers, replicationFeedSlaves};
pub(crate) use role::{assume_role, replicaofCommand};
pub(crate) use sync::{SyncStats, replicationStartPendingFork, syncCommand};
use wait::Waiting;
pub(crate) use wait::stop_waiting;
pub(crate) use wait::{processClientsWaitingReplicas, sendGetackToReplicas, waitCommand};

/// The most bytes of a snapshot that one event reads or writes.
const PROTO_IOBUF_LEN: usize = 16 * 1024;

/// The replication state, for both roles. Timestamps are in seconds since 1970.
pub(crate) struct Replication {
    history: History,
    /// The replication id and offset found in the snapshot that is being loaded.
    pub(crate) bookmark: Bookmark,
    cron_loops: u64,

    replicas: Vec<Replica>,
    no_replicas_since: u64,
    waiting: Waiting,

    link: Link,
    down_since: Option<u64>,
    /// When this replica last reconnected immediately, without waiting for the cron.
    last_reconnect: Option<u64>,
    /// Whether `history` is valid for a partial resync. C keeps a `cached_master` for this.
    resumable: bool,
    /// The master's commands that are received but not yet applied: an unfinished transaction.
    unapplied: Vec<u8>,
    connection_type: &'static ConnectionType,
}

/// The state of a replica's connection to its master. C's `repl_state`.
#[derive(Default)]
enum Link {
    /// There is no connection. If a master is configured, `replicationCron` connects to it.
    #[default]
    Down,
    Handshaking(Handshake),
    Transferring(Transfer),
    /// The master is now a client of this server, which executes the commands that it sends.
    Up(ClientId),
}

impl Replication {
    pub(crate) fn new(seed: u64, connection_type: &'static ConnectionType) -> Self {
        Replication {
            history: History::new(seed),
            bookmark: Bookmark::default(),
            cron_loops: 0,
            replicas: Vec::new(),
            no_replicas_since: 0,
            waiting: Waiting::default(),
            link: Link::Down,
            down_since: None,
            last_reconnect: None,
            resumable: false,
            unapplied: Vec::new(),
            connection_type,
        }
    }

    /// The replication offset: the number of bytes in the replication stream so far.
    pub(crate) fn offset(&self) -> u64 {
        self.history.offset()
    }

    pub(crate) fn replica_clients(&self) -> impl Iterator<Item = ClientId> {
        self.replicas.iter().map(|replica| replica.client)
    }

    pub(crate) fn replica_count(&self) -> usize {
        self.replicas.len()
    }

    /// The master, while the link is up.
    pub(crate) fn master(&self) -> Option<ClientId> {
        match self.link {
            Link::Up(client) => Some(client),
            _ => None,
        }
    }
}

impl Server {
    pub(crate) fn is_replica(&self) -> bool {
        self.config.repl.master.is_some()
    }

    /// Whether this server's own changes are to be given to [`replicationFeedSlaves`].
    pub(crate) fn feeds_replicas(&self) -> bool {
        self.repl.history.has_backlog() && !self.is_replica()
    }
}

/// Removes a client that is about to be freed from the replication state, whether it is the master,
/// a replica, or blocked in `WAIT`.
pub(crate) fn release_link(server: &mut Server, client: ClientId) {
    match server.net.clients[client].getClientType() {
        ClientType::Master => master::replicationHandleMasterDisconnection(server, client),
        ClientType::Replica => replicas::forget_replica(server, client),
        _ => server.repl.waiting.forget(client),
    }
}

/// Cancels the snapshot transfers that depend on the file's path, when `dir` or `dbfilename`
/// changes. A transfer would look for its file at the new path, and might find an older snapshot
/// there. The replica then asks to sync again. A background save goes on, to its old path.
pub(crate) fn abandon_transfers(server: &mut Server) {
    if server.rdb.transient {
        kill_child(server, ChildType::Rdb);
    }
    keep_destination(server);
    for client in server.replicas_where(Replica::awaits_child) {
        freeClientAsync(&mut server.net, client);
    }
    if let Link::Transferring(_) = server.repl.link {
        cancelReplicationHandshake(server);
    }
}

/// Flushes the replicas' output, and cancels any sync with a master. Runs just before exit.
pub(crate) fn wind_up(server: &mut Server) {
    replicas::flushSlavesOutputBuffers(server);
    cancelReplicationHandshake(server);
}
