//! From a command to the disk, in three steps: into a buffer, into the kernel, onto the device.

use std::io::{self, Write};
use std::mem;

use anet::strerror;
use networking::serverLog;

use super::traced::InWords;
use super::{Aof, Increment};
use crate::commands::propagate::{KEPT_CAPACITY, select_if_needed};
use crate::config::Fsync;
use crate::keyspace::db::DbId;
use crate::state::Server;

/// For how many seconds a write waits for the background `fsync` before it.
const MAX_POSTPONEMENT: u64 = 2;

/// Adds a command to the buffer. Nothing is written yet.
///
/// C: aof.c:1309-1348
pub(crate) fn feedAppendOnlyFile(aof: &mut Aof, db: DbId, command: &[u8]) {
    let _call = trace::call!(command = InWords(command));
    aof.buf.extend(select_if_needed(&mut aof.selected_db, db));
    aof.buf.extend_from_slice(command);
}

/// Writes the buffer, and syncs as `appendfsync` says. It must run before any reply is sent.
///
/// C: aof.c:1062-1263
pub(crate) fn flushAppendOnlyFile(server: &mut Server) {
    if server.aof.buf.is_empty() && !is_sync_due(server) {
        return;
    }
    let _call = trace::call!();
    if !server.aof.buf.is_empty() && (should_postpone(server) || !write_buffer(server)) {
        return;
    }
    if is_sync_due(server) {
        sync(server);
    }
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

/// A `write` can block for as long as an `fsync` of the same file lasts, and the loop with it.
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

/// Says whether the buffer is empty now. What could not be written stays for the next try.
pub(super) fn write_buffer(server: &mut Server) -> bool {
    let aof = &mut server.aof;
    let Some(incr) = aof.incr.as_mut().filter(|_| !aof.buf.is_empty()) else { return true };
    aof.postponed_since = None;
    let (written, result) = aofWrite(incr, &aof.buf);
    aof.buf.drain(..written);
    aof.current_size += written as u64;
    incr.size += written as u64;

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

/// Writes all of the bytes or none, since half a command would spoil the file. Only if the half
/// cannot be cut off again does it count as written.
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
    let Some(incr) = &mut server.aof.incr else { return };
    (incr.synced, server.aof.last_fsync) = (incr.size, server.net.unixtime);
    if server.config.aof.fsync == Fsync::EverySec {
        server.bio.bioCreateFsyncJob(incr.file.clone());
    } else if let Err(error) = incr.file.sync_data() {
        give_up(server, &format!("Can't persist AOF for fsync error ({})", strerror(&error)));
    }
}

/// Under `appendfsync always`, the replies are in their buffers already and cannot be taken back.
/// Exiting is the only way not to send them.
fn give_up(server: &Server, cause: &str) -> ! {
    serverLog!(server.log, Warning, "{cause} when the AOF fsync policy is 'always'. Exiting...");
    server.os.exit(1)
}

/// Writes and syncs at once, whatever the policy, before the file is closed.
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

/// Logs a failed background `fsync`, once. The thread itself does not log, since a lock that it held
/// at a `fork` would stay locked in the child.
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
