//! Snapshots: all the data as it was at one instant, in one file.

mod background;
mod error;
pub(crate) mod format;
mod load;
mod save;
mod transient;

use networking::{ClientId, addReply, addReplyLongLong, addReplyStatus};

use crate::commands::{Argv, CommandResult, OK, SYNTAX_ERROR};
use crate::persistence::{ChildType, kill_child};
use crate::state::Server;
use crate::util::is;
use background::{Destination, Unsynced, rdbSaveBackground};
pub(crate) use background::{
    backgroundSaveDoneHandler, check_folder_synced, keep_destination, save_if_due,
};
pub(crate) use error::RdbLoadError;
pub(crate) use load::{READ_BUFFER_SIZE, rdbLoad, rdbLoadRio};
pub(crate) use save::{rdbRemoveTempFile, rdbSave, rdbSaveRio};
pub(crate) use transient::{save_for_replicas, stop_transient, transient_done};

const IN_PROGRESS: &str = "Background save already in progress";

/// The reply to a failed save. As in Redis, the cause appears only in the log.
const FAILED: &str = "-ERR";

/// The status and statistics of snapshots. Times and durations are in seconds.
#[derive(Default)]
pub(crate) struct Rdb {
    /// When the last save succeeded or, if none has, when the server started.
    pub(crate) lastsave: u64,
    /// The value of [`Server::dirty`] for the data in the snapshot file, and at the latest fork.
    dirty_at_save: u64,
    dirty_at_fork: u64,
    /// Whether the last background save failed, and no save has succeeded since.
    pub(crate) failed: bool,
    last_try: u64,
    /// A background save is to start as soon as no child process is running.
    scheduled: bool,
    /// The child process is writing a temporary snapshot that is only for replicas.
    pub(crate) transient: bool,
    destination: Destination,
    unsynced: Option<Unsynced>,
    pub(crate) last_duration: Option<u64>,
    pub(crate) saves: u64,
    pub(crate) last_load_keys_loaded: u64,
    pub(crate) last_load_keys_expired: u64,
}

/// What a file in the RDB format is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Snapshot,
    /// The base of an append-only file. Commands are replayed after it is loaded.
    AofBase,
}

impl Rdb {
    /// Whether a background save has only the sync of its folder left.
    pub(crate) fn is_syncing(&self) -> bool {
        self.unsynced.is_some()
    }

    pub(crate) fn changes_since_save(&self, dirty: u64) -> u64 {
        dirty - self.dirty_at_save
    }
}

/// `SAVE`: writes a snapshot in the server's own process, which blocks all clients meanwhile.
///
/// C: rdb.c:3483-3498
pub(crate) fn saveCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if server.has_child(ChildType::Rdb) {
        return Err(IN_PROGRESS.into());
    }
    server.rdb.saves += 1;
    rdbSave(server).map_err(|_| FAILED)?;
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `BGSAVE [SCHEDULE]`: starts saving a snapshot in a child process, or schedules that.
///
/// It replies as soon as the child exists. Only `LASTSAVE` and `INFO` show how the save ended.
///
/// C: rdb.c:3501-3535
pub(crate) fn bgsaveCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let may_wait = match &argv[1..] {
        [] => false,
        [option] if is(option, "schedule") => true,
        _ => return Err(SYNTAX_ERROR),
    };
    if server.has_child(ChildType::Rdb) {
        return Err(IN_PROGRESS.into());
    }
    // A snapshot must not hold half of a transaction.
    if server.in_nested_call() || (server.hasActiveChildProcess() && may_wait) {
        server.rdb.scheduled = true;
        addReplyStatus(&mut server.net, client, "Background saving scheduled");
    } else if server.hasActiveChildProcess() {
        return Err("Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE \
                    SCHEDULE in order to schedule a BGSAVE whenever possible."
            .into());
    } else {
        rdbSaveBackground(server).map_err(|_| FAILED)?;
        addReplyStatus(&mut server.net, client, "Background saving started");
    }
    Ok(())
}

/// `LASTSAVE`: replies with the Unix time of the last successful save, or else of the startup.
///
/// C: db.c:1027-1029
pub(crate) fn lastsaveCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    addReplyLongLong(&mut server.net, client, server.rdb.lastsave as i64);
    Ok(())
}

/// Called after `FLUSHALL`. Kills any background save and, if there are save points, saves the
/// empty databases, so that a restart does not bring the data back.
pub(crate) fn forget_flushed_data(server: &mut Server) {
    if server.loading.is_some() {
        return;
    }
    kill_child(server, ChildType::Rdb);
    if !server.config.rdb.save.is_empty() {
        let _ = rdbSave(server);
    }
}
