//! Sending a snapshot to a replica: one piece each time that its socket has room.

use std::io::{self, ErrorKind};
use std::mem;
use std::path::Path;

use ae::handler;
use anet::strerror;
use networking::{ClientId, freeClient, freeClientAsync, link, serverLog};

use super::PROTO_IOBUF_LEN;
use super::replicas::{Replica, ReplicaState};
use crate::persistence::{DiskFile, Outcome};
use crate::state::Server;

/// A snapshot file that is being sent. It stays open, so a newer snapshot can safely replace it.
pub(super) struct Bulk {
    /// The unsent part of the `$<size>` line that precedes the file.
    preamble: Vec<u8>,
    file: DiskFile,
    size: u64,
    sent: u64,
}

/// Starts sending a finished snapshot to the replicas that were waiting for it, or disconnects them
/// if the save failed.
///
/// C: replication.c:1559-1639
pub(crate) fn updateSlavesWaitingBgsave(server: &mut Server, outcome: Outcome, path: &Path) {
    for client in server.replicas_where(Replica::awaits_child) {
        let _call = trace::call!(client);
        let started = match outcome {
            Outcome::Success => {
                start_sending(server, client, path).map_err(|error| strerror(&error))
            }
            _ => Err("BGSAVE child returned an error".to_string()),
        };
        if let Err(cause) = started {
            serverLog!(server.log, Warning, "SYNC failed. {cause}");
            freeClientAsync(&mut server.net, client);
        }
    }
}

fn start_sending(server: &mut Server, client: ClientId, path: &Path) -> io::Result<()> {
    let file = server.disk.open(path)?;
    let size = file.size()?;
    let preamble = format!("${size}\r\n").into_bytes();
    if let Some(replica) = server.replica_mut(client) {
        replica.state = ReplicaState::SendBulk(Bulk { preamble, file, size, sent: 0 });
    }
    link::when_writable(&mut server.net, client, Some(handler!(sendBulkToSlave)))
}

/// Sends the next piece of the snapshot, each time that the replica's socket is writable.
///
/// However large the snapshot, no call takes long, and no more than one piece is in memory.
///
/// C: replication.c:1356-1413
fn sendBulkToSlave(server: &mut Server, client: ClientId) {
    let _call = trace::call!(client);
    let replica = server.repl.replicas.iter_mut().find(|replica| replica.client == client);
    let Some(ReplicaState::SendBulk(bulk)) = replica.map(|it| &mut it.state) else { return };
    match bulk.send_piece(|bytes| link::write_now(&server.net, client, bytes)) {
        Ok(()) if bulk.sent == bulk.size => replicaPutOnline(server, client),
        Ok(()) => {}
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Err(error) => {
            serverLog!(server.log, Warning, "Error sending DB to replica: {}", strerror(&error));
            freeClient(server, client);
        }
    }
}

impl Bulk {
    fn send_piece(&mut self, write: impl Fn(&[u8]) -> io::Result<usize>) -> io::Result<()> {
        if !self.preamble.is_empty() {
            let written = write(&self.preamble)?;
            self.preamble.drain(..written);
            if !self.preamble.is_empty() {
                return Ok(());
            }
        }
        let mut piece = [0; PROTO_IOBUF_LEN];
        let wanted = (self.size - self.sent).min(PROTO_IOBUF_LEN as u64) as usize;
        match self.file.read_at(&mut piece[..wanted], self.sent)? {
            0 => return Err(io::Error::other("the file has become shorter")),
            len => self.sent += write(&piece[..len])? as u64,
        }
        Ok(())
    }
}

/// Marks a replica as online once its snapshot is sent, and starts sending the buffered changes.
///
/// C: replication.c:1269-1289
fn replicaPutOnline(server: &mut Server, client: ClientId) {
    let _call = trace::call!(client);
    let (name, since) = (server.replicationGetSlaveName(client), server.net.unixtime);
    serverLog!(server.log, Notice, "Synchronization with replica {name} succeeded");
    let Some(replica) = server.replica_mut(client) else { return };
    if replica.rdb_only {
        return freeClient(server, client);
    }
    let before = mem::replace(&mut replica.state, ReplicaState::Online { since });
    // Only adding a handler can fail.
    let _ = link::when_writable(&mut server.net, client, None);
    link::release(&mut server.net, client);
    // The file may have been deleted or replaced. Closing it then frees all its disk blocks, which
    // can be slow, so a background thread closes it.
    if let ReplicaState::SendBulk(bulk) = before {
        server.bio.bioCreateCloseJob(bulk.file);
    }
}
