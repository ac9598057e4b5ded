//! A replica receives a snapshot into a temporary file. The snapshot replaces the replica's data
//! only if it arrives and loads without an error.

use std::io::{self, Write};
use std::mem;
use std::os::fd::RawFd;
use std::path::{Path, PathBuf};

use ae::{AE_READABLE, ClientData, Mask, handler};
use anet::strerror;
use networking::{serverLog, string2ll};

use super::Link;
use super::handshake::give_up;
use super::history::{CONFIG_RUN_ID_SIZE, Position};
use super::master::{replicationCreateMasterClient, replicationSendAck};
use super::replicas::disconnectSlaves;
use super::socket::{Fault, Socket, bad_protocol};
use crate::clients::multi::touchAllWatchedKeysInDb;
use crate::keyspace::db::DbId;
use crate::persistence::aof::restartAOFAfterSYNC;
use crate::persistence::rdb::{Purpose, RdbLoadError, rdbLoad};
use crate::persistence::{ChildType, DiskFile, bg_rename, bg_unlink, kill_child};
use crate::state::Server;

const SYNC: &str = "MASTER <-> REPLICA sync";

pub(super) struct Transfer {
    pub(super) socket: Socket,
    /// The replication id and offset at which the snapshot was taken.
    position: Position,
    file: DiskFile,
    /// `None` until the master has sent the line that precedes the snapshot.
    end: Option<End>,
    pub(super) received: u64,
}

/// How to tell where the snapshot ends.
enum End {
    Size(u64),
    /// A master that sends while it saves cannot know the size. It marks the end of the snapshot
    /// with these random bytes.
    Mark(Vec<u8>),
}

pub(super) fn start_transfer(server: &mut Server, socket: Socket, position: Position) {
    let (id, offset) = (position.id.as_str(), position.offset);
    serverLog!(server.log, Notice, "Full resync from master: {id}:{offset}");
    let path = PathBuf::from(format!("temp-{}.{}.rdb", server.net.unixtime, server.os.pid()));
    let file = match server.disk.create(&path) {
        Ok(file) => file,
        Err(error) => {
            socket.close(&mut server.net.el);
            return give_up(server, disk_fault(error));
        }
    };
    let watched = socket.watch(&mut server.net.el, AE_READABLE, handler!(readSyncBulkPayload));
    server.repl.link =
        Link::Transferring(Transfer { socket, position, file, end: None, received: 0 });
    // The read that returned `+FULLRESYNC` may have returned more, which will cause no new event.
    if let Err(fault) = watched.and_then(|()| use_input(server)) {
        give_up(server, fault);
    }
}

/// Reads one piece of the master's snapshot into the temp file, and loads the file after the last.
///
/// Between two pieces the replica serves its clients, from the old data.
///
/// C: replication.c:1819-2252
fn readSyncBulkPayload(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    // A script is running further up the stack. The event will be reported again.
    if server.net.is_busy() {
        return;
    }
    let _call = trace::call!(fd);
    let Link::Transferring(transfer) = &mut server.repl.link else { return };
    if let Err(fault) = transfer.socket.read(server.net.unixtime).and_then(|()| use_input(server)) {
        give_up(server, fault);
    }
}

fn use_input(server: &mut Server) -> Result<(), Fault> {
    let Link::Transferring(transfer) = &mut server.repl.link else { return Ok(()) };
    if transfer.end.is_none()
        && let Some(line) = transfer.socket.take_line()?
    {
        let end = End::parse(&line)?;
        match &end {
            End::Size(size) => serverLog!(server.log, Notice, "{SYNC}: receiving {size} bytes"),
            End::Mark(_) => serverLog!(server.log, Notice, "{SYNC}: receiving streamed RDB"),
        }
        transfer.end = Some(end);
    }
    if !transfer.store().map_err(disk_fault)? {
        return Ok(());
    }
    transfer.socket.unwatch(&mut server.net.el, AE_READABLE);
    transfer.file.sync_all().map_err(disk_fault)?;
    let path = transfer.file.path().to_path_buf();
    let db = replace_data(server, &path)?;
    follow(server, db);
    Ok(())
}

impl End {
    fn parse(line: &[u8]) -> Result<End, Fault> {
        if let Some(error) = line.strip_prefix(b"-") {
            let error = trace::printable(error);
            return Err(format!("MASTER aborted replication with an error: {error}"));
        }
        let size = line.strip_prefix(b"$").and_then(string2ll);
        match (line.strip_prefix(b"$EOF:"), size) {
            (Some(mark), _) if mark.len() == CONFIG_RUN_ID_SIZE => Ok(End::Mark(mark.to_vec())),
            (None, Some(size @ 0..)) => Ok(End::Size(size as u64)),
            _ => Err(bad_protocol(line)),
        }
    }
}

impl Transfer {
    /// The size that the master has announced, if it has.
    pub(super) fn size(&self) -> Option<u64> {
        match self.end {
            Some(End::Size(size)) => Some(size),
            _ => None,
        }
    }

    /// Moves the snapshot's bytes from the input to the file. Returns whether it is now complete.
    fn store(&mut self) -> io::Result<bool> {
        let input = &mut self.socket.input;
        let (share, complete) = match &self.end {
            None => return Ok(false),
            Some(End::Size(size)) => {
                let share = (size - self.received).min(input.len() as u64);
                (share as usize, self.received + share == *size)
            }
            // The last bytes stay in `input`, since they may be the start of the end mark.
            Some(End::Mark(mark)) => {
                (input.len().saturating_sub(mark.len()), input.ends_with(mark))
            }
        };
        self.file.write_all(&input[..share])?;
        self.received += share as u64;
        input.drain(..share);
        if complete && matches!(self.end, Some(End::Mark(_))) {
            input.clear();
        }
        Ok(complete)
    }

    /// Abandons a snapshot transfer: closes the socket, and deletes the temporary file.
    ///
    /// C: replication.c:2913-2923
    pub(super) fn replicationAbortSyncTransfer(self, server: &mut Server) {
        self.socket.close(&mut server.net.el);
        let path = self.file.path().to_path_buf();
        drop(self.file);
        bg_unlink(server, &path);
    }
}

/// Loads the file, and renames it to be this server's snapshot. On any error the old data and the
/// old snapshot are kept. Returns the database that the replication stream has selected.
fn replace_data(server: &mut Server, path: &Path) -> Result<DbId, Fault> {
    serverLog!(server.log, Notice, "{SYNC}: Loading DB in memory");
    let file = server.disk.open(path).map_err(disk_fault)?;
    // A save that is under way would replace the new snapshot with one of the old data.
    kill_child(server, ChildType::Rdb);
    touchAllWatchedKeysInDb(server, None);
    let old_data = server.keyspace.set_data_aside();

    server.repl.bookmark = Default::default();
    let result = rdbLoad(server, file, Purpose::Snapshot)
        .map_err(load_fault)
        .and_then(|()| keep_as_snapshot(server, path).map_err(disk_fault));
    if let Err(fault) = result {
        server.keyspace.put_data_back(old_data);
        return Err(fault);
    }
    touchAllWatchedKeysInDb(server, None);
    Ok(server.repl.bookmark.stream_db(server).unwrap_or_default())
}

fn keep_as_snapshot(server: &mut Server, path: &Path) -> io::Result<()> {
    let target = server.config.rdb.filename.clone();
    bg_rename(server, path, &target)?;
    if let Err(error) = server.disk.fsyncFileDir(&target) {
        serverLog!(server.log, Warning, "{SYNC}: can't sync the folder: {}", strerror(&error));
    }
    Ok(())
}

/// Finishes a full resync: adopts the master's replication id and offset, and starts to read its
/// stream.
fn follow(server: &mut Server, db: DbId) {
    let Link::Transferring(transfer) = mem::take(&mut server.repl.link) else { return };
    disconnectSlaves(server);
    server.repl.history.restart_at(transfer.position, db);
    restartAOFAfterSYNC(server);
    replicationCreateMasterClient(server, transfer.socket);
    serverLog!(server.log, Notice, "{SYNC}: Finished with success");
    // After an end mark, the master does not send the stream until it gets an acknowledgement.
    if matches!(transfer.end, Some(End::Mark(_))) {
        replicationSendAck(server);
    }
}

fn load_fault(cause: RdbLoadError) -> Fault {
    format!("Failed trying to load the MASTER synchronization DB: {cause}. The old data stays.")
}

fn disk_fault(error: io::Error) -> Fault {
    format!("{SYNC}: can't keep the master's snapshot on disk: {}", strerror(&error))
}

/// Sends the master a newline, at most once a second, to avoid a timeout during a long load.
///
/// C: replication.c:1695-1702
pub(crate) fn replicationSendNewlineToMaster(server: &mut Server) {
    if let Link::Transferring(Transfer { socket, .. }) = &mut server.repl.link
        && mem::replace(&mut socket.last_io, server.net.unixtime) != server.net.unixtime
    {
        // If the link is broken, the first read after the load says so.
        let _ = socket.write(b"\n");
    }
}
