//! The append-only file: every change, as a command that repeats it.
//!
//! It is several files. The base has the data as it was at the last rewrite, the increments have the
//! commands since, and the manifest lists them.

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
    /// It has been switched on, but has no base yet. The files on disk do not hold the data.
    WaitRewrite,
    On,
}

/// Dates are in seconds since 1970.
#[derive(Default)]
pub(crate) struct Aof {
    state: State,
    manifest: Manifest,
    /// Where commands are appended.
    incr: Option<Increment>,
    /// The commands that have not been written yet.
    buf: Vec<u8>,
    /// The database that the last of them selected.
    selected_db: Option<DbId>,
    last_fsync: u64,
    /// Since when the write has been put off for an `fsync` that is under way.
    postponed_since: Option<u64>,
    /// How often it could be put off no longer.
    pub(crate) delayed_fsyncs: u64,
    /// Why the latest write failed, if it did.
    write_error: Option<String>,
    fsync_error_logged: bool,
    /// The length of all the files, and what it was after the last rewrite.
    pub(crate) current_size: u64,
    pub(crate) base_size: u64,
    pub(crate) rewrites: Rewrites,
}

struct Increment {
    file: DiskFile,
    size: u64,
    /// How much of it the latest `fsync` was asked for.
    synced: u64,
}

impl Aof {
    pub(crate) fn is_enabled(&self) -> bool {
        self.state != State::Off
    }

    /// Whether changes are to be given to [`feedAppendOnlyFile`].
    pub(crate) fn is_fed(&self) -> bool {
        self.incr.is_some()
    }

    /// Whether a restart now would find none of the data, though the user has asked for it.
    pub(crate) fn awaits_first_base(&self) -> bool {
        self.state == State::WaitRewrite
    }

    pub(crate) fn buffer_length(&self) -> usize {
        self.buf.len()
    }
}

/// Switches it on in a running server. The data that is there already takes a rewrite.
///
/// C: aof.c:974-1015
pub(crate) fn startAppendOnly(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    // What has changed since that child was forked is in no file.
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

/// C: aof.c:951-970
pub(crate) fn stopAppendOnly(server: &mut Server) {
    let _call = trace::call!();
    sync_now(server);
    kill_child(server, ChildType::Aof);
    let aof = &mut server.aof;
    (aof.state, aof.incr, aof.buf, aof.rewrites.scheduled) = (State::Off, None, Vec::new(), false);
}

/// After a replica's data has been replaced, the files no longer lead up to it.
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

/// Follows the directive `appendonly`.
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
