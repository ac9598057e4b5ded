//! The append-only file (AOF): a log of every change to the data, as commands that repeat it.
//!
//! It consists of several files. The base holds the data as it was at the last rewrite, the
//! increments hold the commands since then, and the manifest lists them all.

mod append;
mod base;
mod error;
mod files;
mod load;
mod manifest;
mod parse;
mod rewrite;
mod traced;

use networking::serverLog;

use crate::keyspace::db::DbId;
use crate::persistence::{ChildType, DiskFile, kill_child};
use crate::state::Server;
pub(crate) use append::{aof_error, feedAppendOnlyFile, flushAppendOnlyFile};
pub(crate) use append::{report_fsync_error, sync_now};
pub(crate) use error::AofError;
pub(crate) use files::aofOpenIfNeededOnServerStart;
pub(crate) use load::loadAppendOnlyFiles;
use manifest::Manifest;
use rewrite::{Rewrites, rewriteAppendOnlyFileBackground};
pub(crate) use rewrite::{backgroundRewriteDoneHandler, bgrewriteaofCommand, rewrite_if_due};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Off,
    /// The AOF is enabled, but its first base is not written yet, so the files lack the data.
    WaitRewrite,
    On,
}

/// The state of the append-only file. Times are in seconds since 1970.
#[derive(Default)]
pub(crate) struct Aof {
    state: State,
    manifest: Manifest,
    /// The open increment, to which commands are appended.
    incr: Option<Increment>,
    /// The AOF buffer: the commands that have not been written yet.
    buf: Vec<u8>,
    /// The database that the latest `SELECT` in the AOF selected.
    selected_db: Option<DbId>,
    last_fsync: u64,
    /// Since when writing `buf` has been postponed because a background `fsync` is running.
    postponed_since: Option<u64>,
    /// How many times `buf` was written without waiting any longer for that `fsync`.
    pub(crate) delayed_fsyncs: u64,
    /// Why the latest write failed, if it did.
    write_error: Option<String>,
    fsync_error_logged: bool,
    /// The total size of the files now, and their size just after the last rewrite.
    pub(crate) current_size: u64,
    pub(crate) base_size: u64,
    pub(crate) rewrites: Rewrites,
}

struct Increment {
    file: DiskFile,
    size: u64,
    /// The file's size when the latest `fsync` was requested.
    synced: u64,
}

impl Aof {
    /// The memory that the AOF buffer takes.
    pub(crate) fn buffer_capacity(&self) -> usize {
        self.buf.capacity()
    }

    pub(crate) fn is_enabled(&self) -> bool {
        self.state != State::Off
    }

    /// Whether changes are to be given to [`feedAppendOnlyFile`].
    pub(crate) fn is_fed(&self) -> bool {
        self.incr.is_some()
    }

    /// Whether the AOF is enabled but has no base yet, so that a restart would lose the data.
    pub(crate) fn awaits_first_base(&self) -> bool {
        self.state == State::WaitRewrite
    }

    pub(crate) fn buffer_length(&self) -> usize {
        self.buf.len()
    }
}

/// Enables the AOF in a running server, and starts or schedules a rewrite to save its data.
///
/// C: aof.c:974-1015
pub(crate) fn startAppendOnly(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    // A rewrite begun while the AOF was off is useless: no file has the changes since its fork.
    kill_child(server, ChildType::Aof);
    server.aof.state = State::WaitRewrite;
    server.aof.write_error = None;
    server.bio.forget_fsync_error();
    if server.hasActiveChildProcess() || server.in_nested_call() {
        serverLog!(server.log, Warning, "AOF was enabled. Its first rewrite starts when possible.");
        server.aof.rewrites.scheduled = true;
        return Ok(());
    }
    rewriteAppendOnlyFileBackground(server).inspect_err(|_| stopAppendOnly(server))
}

/// Disables the AOF: writes and syncs the buffer, kills any rewrite, and closes the increment.
///
/// C: aof.c:951-970
pub(crate) fn stopAppendOnly(server: &mut Server) {
    let _call = trace::call!();
    sync_now(server);
    kill_child(server, ChildType::Aof);
    let aof = &mut server.aof;
    (aof.state, aof.incr, aof.buf, aof.rewrites.scheduled) = (State::Off, None, Vec::new(), false);
}

/// Restarts the AOF after a replica has loaded its master's snapshot.
///
/// The existing files describe the data that the snapshot replaced.
///
/// C: replication.c:1751-1766
pub(crate) fn restartAOFAfterSYNC(server: &mut Server) {
    if server.aof.is_enabled() {
        stopAppendOnly(server);
    }
    if let Err(cause) = updateAppendonly(server) {
        serverLog!(server.log, Warning, "After the transfer from the master: {cause}");
    }
}

/// Starts or stops the AOF to match the directive `appendonly`.
///
/// C: config.c:2467-2477
pub(crate) fn updateAppendonly(server: &mut Server) -> Result<(), String> {
    match (server.config.aof.enabled, server.aof.is_enabled()) {
        (true, false) => {
            startAppendOnly(server).map_err(|_| "Unable to turn on AOF. Check server logs.")?;
        }
        (false, true) => stopAppendOnly(server),
        _ => {}
    }
    Ok(())
}
