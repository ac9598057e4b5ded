//! Appending commands in three steps: to the AOF buffer, to the kernel with `write`, and to the
//! disk with `fsync`.

use std::io::{self, Write};
use std::mem;
use std::time::Duration;

use anet::strerror;
use networking::serverLog;

use super::traced::InWords;
use super::{Aof, Increment};
use crate::clients::latency::{Event, latency_since, latencyAddSampleIfNeeded};
use crate::commands::propagate::{KEPT_CAPACITY, select_if_needed};
use crate::config::Fsync;
use crate::keyspace::db::DbId;
use crate::state::Server;

/// The most seconds for which a write is postponed while a background `fsync` is running.
const MAX_POSTPONEMENT: u64 = 2;

/// Adds a command to the AOF buffer, after a `SELECT` if one is needed. Nothing is written yet.
///
/// C: aof.c:1309-1348
pub(crate) fn feedAppendOnlyFile(aof: &mut Aof, db: DbId, command: &[u8]) {
    let _call = trace::call!(command = InWords(command));
    aof.buf.extend(select_if_needed(&mut aof.selected_db, db));
    aof.buf.extend_from_slice(command);
}

/// Writes the AOF buffer, and syncs as `appendfsync` says. It must run before any reply is sent.
///
/// C: aof.c:1062-1263
pub(crate) fn flushAppendOnlyFile(server: &mut Server) {
    if server.aof.buf.is_empty() && !is_sync_due(server) {
        return;
    }
    let _call = trace::call!();
    let start = server.monotonic();
    let written = server.aof.buf.is_empty() || (!should_postpone(server) && write_buffer(server));
    if written && is_sync_due(server) {
        sync(server);
    }
    server.stats.event_loop.aof_time += server.monotonic() - start;
}

fn is_sync_due(server: &Server) -> bool {
    let (aof, config) = (&server.aof, &server.config.aof);
    if aof.incr.as_ref().is_none_or(|incr| incr.synced == incr.size)
        || (config.no_fsync_on_rewrite && server.hasActiveChildProcess())
    {
        return false;
    }
    match config.fsync {
        Fsync::Always => true,
        Fsync::EverySec => {
            server.net.unixtime != aof.last_fsync && server.bio.pending_fsyncs() == 0
        }
        Fsync::No => false,
    }
}

/// Whether to postpone the write because a background `fsync` is running. A `write` can block until
/// an `fsync` of the same file ends, and that would block the event loop.
fn should_postpone(server: &mut Server) -> bool {
    let now = server.net.unixtime;
    if server.config.aof.fsync != Fsync::EverySec || server.bio.pending_fsyncs() == 0 {
        return false;
    }
    if now.abs_diff(*server.aof.postponed_since.get_or_insert(now)) < MAX_POSTPONEMENT {
        trace::fact!("an fsync is under way, so the write waits");
        return true;
    }
    server.aof.delayed_fsyncs += 1;
    serverLog!(
        server.log,
        Notice,
        "Asynchronous AOF fsync is taking too long (disk is busy?). Writing without waiting for it."
    );
    false
}

/// Writes the AOF buffer, and returns whether that succeeded. Bytes that could not be written stay
/// in the buffer for the next attempt.
pub(super) fn write_buffer(server: &mut Server) -> bool {
    let start = server.monotonic();
    let aof = &mut server.aof;
    let Some(incr) = aof.incr.as_mut().filter(|_| !aof.buf.is_empty()) else { return true };
    aof.postponed_since = None;
    let (written, result) = aofWrite(incr, &aof.buf);
    aof.buf.drain(..written);
    aof.current_size += written as u64;
    incr.size += written as u64;
    record_write_latency(server, start);

    let aof = &mut server.aof;
    let Err(error) = result else {
        aof.buf.shrink_to(KEPT_CAPACITY);
        if aof.write_error.take().is_some() {
            serverLog!(server.log, Warning, "AOF write error looks solved, Redis can write again.");
        }
        return true;
    };
    let cause = strerror(&error);
    if aof.write_error.replace(cause.clone()).is_none() {
        serverLog!(server.log, Warning, "Error writing to the AOF file: {cause}");
    }
    if server.config.aof.fsync == Fsync::Always {
        give_up(server, "Can't recover from AOF write error");
    }
    false
}

/// Records a write's time twice: as any write, and by what else was using the disk meanwhile.
fn record_write_latency(server: &mut Server, start: Duration) {
    let circumstance = if server.bio.pending_fsyncs() > 0 {
        Event::AofWritePendingFsync
    } else if server.hasActiveChildProcess() {
        Event::AofWriteActiveChild
    } else {
        Event::AofWriteAlone
    };
    let duration = server.monotonic() - start;
    latencyAddSampleIfNeeded(server, circumstance, duration);
    latencyAddSampleIfNeeded(server, Event::AofWrite, duration);
}

/// Appends all of the bytes to the increment or none, since half a command would corrupt it.
///
/// A partial write is undone by truncating the file. Only if that fails too are those bytes counted
/// as written.
///
/// C: aof.c:1024-1041
fn aofWrite(incr: &mut Increment, bytes: &[u8]) -> (usize, io::Result<()>) {
    let result = incr.file.write_all(bytes);
    if result.is_ok() {
        return (bytes.len(), result);
    }
    let part = incr.file.size().map_or(0, |size| size.saturating_sub(incr.size));
    let remains = part > 0 && incr.file.truncate(incr.size).is_err();
    (if remains { bytes.len().min(part as usize) } else { 0 }, result)
}

fn sync(server: &mut Server) {
    let start = server.monotonic();
    let Some(incr) = &mut server.aof.incr else { return };
    (incr.synced, server.aof.last_fsync) = (incr.size, server.net.unixtime);
    if server.config.aof.fsync == Fsync::EverySec {
        server.bio.bioCreateFsyncJob(incr.file.clone());
    } else if let Err(error) = incr.file.sync_data() {
        give_up(server, &format!("Can't persist AOF for fsync error ({})", strerror(&error)));
    } else {
        latency_since(server, Event::AofFsyncAlways, start);
    }
}

/// Logs the cause and exits. Under `appendfsync always`, the replies to the commands that failed to
/// reach the disk are in the reply buffers already. Only exiting keeps them from being sent.
fn give_up(server: &Server, cause: &str) -> ! {
    serverLog!(server.log, Warning, "{cause} when the AOF fsync policy is 'always'. Exiting...");
    server.os.exit(1)
}

/// Writes the AOF buffer and syncs now, whatever `appendfsync` says. Used before closing the file.
pub(crate) fn sync_now(server: &mut Server) {
    if !write_buffer(server) {
        let lacking = server.aof.buf.len();
        serverLog!(
            server.log,
            Warning,
            "The AOF lacks its last {lacking} bytes, which can't be written"
        );
    }
    if let Some(Err(error)) = server.aof.incr.as_ref().map(|incr| incr.file.sync_data()) {
        serverLog!(server.log, Warning, "Fail to fsync the AOF file: {}", strerror(&error));
    }
}

/// Logs a failed background `fsync`, once. The background thread does not log it: if the thread
/// held the log's lock during a `fork`, the lock would stay locked in the child.
pub(crate) fn report_fsync_error(server: &mut Server) {
    let error = server.bio.fsync_error();
    let known = mem::replace(&mut server.aof.fsync_error_logged, error.is_some());
    if let Some(error) = error.filter(|_| !known) {
        serverLog!(server.log, Warning, "Fail to fsync the AOF file: {}", strerror(&error));
    }
}

/// Why the latest write or the latest background `fsync` failed, if one did.
pub(crate) fn aof_error(server: &Server) -> Option<String> {
    if !server.aof.is_enabled() {
        return None;
    }
    server.aof.write_error.clone().or_else(|| Some(strerror(&server.bio.fsync_error()?)))
}
