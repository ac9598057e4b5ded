//! Keeping the data on disk: snapshots (`rdb`) and the append-only file (`aof`). They share the
//! background threads, the child process, the calls on files, loading, and this part of the cron.

pub(crate) mod aof;
pub(crate) mod bio;
pub(crate) mod child;
mod child_file;
pub(crate) mod disk;
mod info;
mod loading;
pub(crate) mod rdb;

use std::io;
use std::path::Path;

use crate::commands::CommandResult;
use crate::persistence::aof::{aof_error, report_fsync_error, rewrite_if_due};
use crate::persistence::rdb::{check_folder_synced, save_if_due};
use crate::state::Server;
use child::checkChildrenDone;
pub(crate) use child::{Child, ChildType, Children, Outcome, Work, kill_child, redisFork};
pub(crate) use child_file::ChildFile;
pub(crate) use disk::{Disk, DiskFile};
pub(crate) use info::info_section;
pub use loading::loadDataFromDisk;
pub(crate) use loading::{LOADING_ERROR, Loading, log_load_time, rdbLoadProgressCallback};
pub(crate) use loading::{startLoading, stopLoading};

const BGSAVE_ERROR: &str = "-MISCONF Redis is configured to save RDB snapshots, but it's currently \
    unable to persist to disk. Commands that may modify the data set are disabled, because this \
    instance is configured to report errors during writes if RDB snapshotting fails \
    (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB \
    error.";

/// Checks whether the child has ended, or else starts one if a rewrite or a save is due.
pub(crate) fn persistence_cron(server: &mut Server) {
    server.bio.catch_up();
    server.keyspace.lazyfree.catch_up();
    check_folder_synced(server);
    report_fsync_error(server);
    if server.hasActiveChildProcess() {
        return checkChildrenDone(server);
    }
    rewrite_if_due(server);
    if !server.hasActiveChildProcess() {
        save_if_due(server);
    }
}

/// Gives the error that refuses write commands while saving or the AOF is failing.
///
/// C: server.c:4324-4344
pub(crate) fn writeCommandsDeniedByDiskError(server: &Server) -> CommandResult {
    let rdb = &server.config.rdb;
    if server.rdb.failed && rdb.stop_writes_on_error && !rdb.save.is_empty() {
        return Err(BGSAVE_ERROR.into());
    }
    match aof_error(server) {
        Some(cause) => Err(format!("-MISCONF Errors writing to the AOF file: {cause}").into()),
        None => Ok(()),
    }
}

/// Deletes a file without waiting for it. Only its name goes at once: the blocks are freed by the
/// last `close`, and that is left to a thread.
///
/// C: replication.c:89-109
pub(crate) fn bg_unlink(server: &mut Server, path: &Path) {
    if let Ok(file) = server.disk.open(path)
        && server.disk.unlink(path).is_ok()
    {
        server.bio.bioCreateCloseJob(file);
    }
}

/// Renames a file without waiting for the blocks of the one that it replaces to be freed. The old
/// file is kept open, and a thread closes it.
pub(crate) fn bg_rename(server: &mut Server, from: &Path, to: &Path) -> io::Result<()> {
    let old = server.disk.open(to);
    server.disk.rename(from, to)?;
    if let Ok(old) = old {
        server.bio.bioCreateCloseJob(old);
    }
    Ok(())
}
