//! Loading the data from disk. That can take long, so the loader runs the event loop now and then.

use std::io;
use std::time::Duration;

use networking::{processEventsWhileBlocked, serverLog};

use crate::init::StartupError;
use crate::keyspace::db::Expiry;
use crate::persistence::aof::{AofError, aofOpenIfNeededOnServerStart, loadAppendOnlyFiles};
use crate::persistence::rdb::{Purpose, RdbLoadError, rdbLoad};
use crate::replication::{replicationSendNewlineToMaster, resume_from_bookmark};
use crate::shutdown::shut_down_if_signalled;
use crate::state::Server;
use crate::util::shown;

pub(crate) const LOADING_ERROR: &str = "-LOADING Redis is loading the dataset in memory";

/// Follows the reason why a sound file can't be loaded.
pub(super) const START_ELSEWHERE: &str =
    ". The file is unchanged. To start without it, give --dir another folder";

/// A load that is under way. The sizes are in bytes.
pub(crate) struct Loading {
    pub(super) start_time: u64,
    pub(super) total: u64,
    pub(super) loaded: u64,
    /// The total size of the files that have been loaded completely.
    pub(crate) earlier_files: u64,
    expiry_before: Expiry,
}

/// Loads the append-only files or the snapshot, if there are any. Call it once, after
/// [`initServer`](crate::initServer). Meanwhile, commands that need the data get `-LOADING`.
///
/// C: server.c:6585-6653
pub fn loadDataFromDisk(server: &mut Server) -> Result<(), StartupError> {
    if server.config.sentinel_mode {
        return Ok(());
    }
    let snapshot = server.config.rdb.filename.clone();
    if server.config.aof.enabled {
        let _call = trace::call!();
        let start = server.net.el.clock().getMonotonicUs();
        if loadAppendOnlyFiles(server)? {
            log_load_time(server, "append only file", start);
        } else if server.disk.exists(&snapshot) {
            serverLog!(
                server.log,
                Warning,
                "{} is not loaded, because appendonly is on. To keep its data, stop with SHUTDOWN \
                 NOSAVE, start without appendonly, and then CONFIG SET appendonly yes.",
                shown(&snapshot)
            );
        }
        aofOpenIfNeededOnServerStart(server)?;
        return Ok(());
    }

    let cannot_load = |cause: RdbLoadError| {
        let (name, advice) =
            (shown(&snapshot), if cause.is_unbuilt() { START_ELSEWHERE } else { "" });
        StartupError(format!("Fatal error loading the DB: {name}: {cause}{advice}. Exiting."))
    };
    let file = match server.disk.open(&snapshot) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        file => file.map_err(|error| cannot_load(RdbLoadError::Io(error)))?,
    };
    let _call = trace::call!();
    let start = server.net.el.clock().getMonotonicUs();
    rdbLoad(server, file, Purpose::Snapshot).map_err(cannot_load)?;
    log_load_time(server, "disk", start);
    resume_from_bookmark(server);
    Ok(())
}

impl From<AofError> for StartupError {
    fn from(error: AofError) -> Self {
        StartupError(error.to_string())
    }
}

pub(crate) fn log_load_time(server: &Server, source: &str, start: Duration) {
    let seconds = (server.net.el.clock().getMonotonicUs() - start).as_secs_f64();
    serverLog!(server.log, Notice, "DB loaded from {source}: {seconds:.3} seconds");
}

/// Marks the server as loading `total` bytes, and stops keys from expiring meanwhile.
///
/// C: rdb.c:2685-2706
pub(crate) fn startLoading(server: &mut Server, total: u64) {
    server.updateCachedTime();
    let (start_time, expiry_before) = (server.net.unixtime, server.keyspace.expiry);
    server.loading =
        Some(Loading { start_time, total, loaded: 0, earlier_files: 0, expiry_before });
    server.keyspace.expiry = Expiry::Ignore;
}

/// Marks the load as over, and restores the handling of expired keys to what it was before.
///
/// C: rdb.c:2736-2748
pub(crate) fn stopLoading(server: &mut Server) {
    if let Some(loading) = server.loading.take() {
        server.keyspace.expiry = loading.expiry_before;
    }
}

/// Records a load's progress, and runs the event loop briefly so that clients get replies.
///
/// `serverCron` does not run during a load, so this also checks for a shutdown signal. `offset` is
/// how many bytes of the current file have been loaded.
///
/// C: rdb.c:2775-2790
pub(crate) fn rdbLoadProgressCallback(server: &mut Server, offset: u64) {
    let _call = trace::call!(offset);
    if let Some(loading) = &mut server.loading {
        loading.loaded = loading.earlier_files + offset;
    }
    server.updateCachedTime();
    replicationSendNewlineToMaster(server);
    processEventsWhileBlocked(server);
    shut_down_if_signalled(server);
}
