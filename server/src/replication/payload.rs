//! A replica receives a snapshot into a file, and takes it for its data only once all is well.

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
use crate::persistence::rdb::{Purpose, rdbLoad};
use crate::persistence::{ChildType, DiskFile, bg_unlink, kill_child};
use crate::state::Server;

const SYNC: &str = "MASTER <-> REPLICA sync";

pub(super) struct Transfer {
    pub(super) socket: Socket,
    /// Where in the master's history the snapshot is.
    position: Position,
    file: DiskFile,
    /// `None` until the master has begun.
    end: Option<End>,
    pub(super) received: u64,
}

/// How to tell where the snapshot ends.
enum End {
    Size(u64),
    /// A master that sends while it saves cannot know the size. It ends with these random bytes.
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
    server.repl.link = Link::Transfer(Transfer { socket, position, file, end: None, received: 0 });
    // The read that brought the verdict may have brought more, and no event will say so.
    if let Err(fault) = watched.and_then(|()| use_input(server)) {
        give_up(server, fault);
    }
}

/// Reads one piece. Between two pieces the replica serves its clients, from the old data.
///
/// C: replication.c:1819-2252
fn readSyncBulkPayload(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    // A script is running further up the stack. The event will be reported again.
    if server.net.is_busy() {
        return;
    }
    let _call = trace::call!(fd);
    let Link::Transfer(transfer) = &mut server.repl.link else { return };
    if let Err(fault) = transfer.socket.read(server.net.unixtime).and_then(|()| use_input(server)) {
        give_up(server, fault);
    }
}

fn use_input(server: &mut Server) -> Result<(), Fault> {
    let Link::Transfer(transfer) = &mut server.repl.link else { return Ok(()) };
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

    /// Moves the snapshot's share of the input into the file. Says whether that was the last of it.
    fn store(&mut self) -> io::Result<bool> {
        let input = &mut self.socket.input;
        let (share, complete) = match &self.end {
            None => return Ok(false),
            Some(End::Size(size)) => {
                let share = (size - self.received).min(input.len() as u64);
                (share as usize, self.received + share == *size)
            }
            // The last bytes stay behind, since they may be the start of the mark.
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

    /// C: replication.c:2913-2923
    pub(super) fn replicationAbortSyncTransfer(self, server: &mut Server) {
        self.socket.close(&mut server.net.el);
        let path = self.file.path().to_path_buf();
        drop(self.file);
        bg_unlink(server, &path);
    }
}

/// Loads the file, and makes it this server's snapshot. On any error the data and the snapshot are
/// as they were. Returns the database that the stream has selected.
fn replace_data(server: &mut Server, path: &Path) -> Result<DbId, Fault> {
    serverLog!(server.log, Notice, "{SYNC}: Loading DB in memory");
    let file = server.disk.open(path).map_err(disk_fault)?;
    // It would put a snapshot of the old data in place of this one.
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
    let target = &server.config.rdb.filename;
    // While the old file is open its blocks are not freed, so a thread can be left to do that.
    let old = server.disk.open(target);
    server.disk.rename(path, target)?;
    if let Err(error) = server.disk.fsyncFileDir(target) {
        serverLog!(server.log, Warning, "{SYNC}: can't sync the folder: {}", strerror(&error));
    }
    if let Ok(old) = old {
        server.bio.bioCreateCloseJob(old);
    }
    Ok(())
}

/// The data is the master's now, and so is its history.
fn follow(server: &mut Server, db: DbId) {
    let Link::Transfer(transfer) = mem::take(&mut server.repl.link) else { return };
    disconnectSlaves(server);
    server.repl.history.restart_at(transfer.position, db);
    restartAOFAfterSYNC(server);
    replicationCreateMasterClient(server, transfer.socket);
    serverLog!(server.log, Notice, "{SYNC}: Finished with success");
    // The master holds the stream back until it knows that the mark has been seen.
    if matches!(transfer.end, Some(End::Mark(_))) {
        replicationSendAck(server);
    }
}

fn load_fault(cause: String) -> Fault {
    format!("Failed trying to load the MASTER synchronization DB: {cause}. The old data stays.")
}

fn disk_fault(error: io::Error) -> Fault {
    format!("{SYNC}: can't keep the master's snapshot on disk: {}", strerror(&error))
}

/// During a long load, lest the master take the replica for dead.
///
/// C: replication.c:1695-1702
pub(crate) fn replicationSendNewlineToMaster(server: &mut Server) {
    if let Link::Transfer(Transfer { socket, .. }) = &mut server.repl.link
        && mem::replace(&mut socket.last_io, server.net.unixtime) != server.net.unixtime
    {
        // If the link is broken, the first read after the load says so.
        let _ = socket.write(b"\n");
    }
}
