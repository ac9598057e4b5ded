//! Saving a snapshot in a child process: when to start the child, and what to do when it has ended.

use std::io;
use std::path::PathBuf;

use networking::serverLog;

use super::Purpose;
use super::save::{log_write_error, rdbSaveRio, temp_file};
use crate::clients::latency::{Event, latency_since};
use crate::config::SavePoint;
use crate::persistence::bio::JobResult;
use crate::persistence::{
    Child, ChildFile, ChildType, Outcome, Work, bg_rename, bg_unlink, redisFork,
};
use crate::replication::updateSlavesWaitingBgsave;
use crate::state::Server;

/// Seconds to wait before retrying a failed background save, since each attempt costs a `fork`.
const CONFIG_BGSAVE_RETRY_DELAY: u64 = 5;

/// The file that the child writes, and the name that it is to get. Both are fixed at the fork.
#[derive(Clone, Default)]
pub(super) struct Destination {
    pub(super) temp: PathBuf,
    target: PathBuf,
}

/// A snapshot that has its name, while a thread syncs its folder. A power cut could still undo the
/// rename, so the save counts as in progress.
pub(super) struct Unsynced {
    result: JobResult,
    dirty_at_fork: u64,
}

/// Starts a background save if a save point has been reached, or if `BGSAVE` has scheduled one. No
/// child process may be running.
pub(crate) fn save_if_due(server: &mut Server) {
    let (rdb, now) = (&server.rdb, server.net.unixtime);
    if rdb.is_syncing() {
        return;
    }
    if rdb.failed && now.saturating_sub(rdb.last_try) <= CONFIG_BGSAVE_RETRY_DELAY {
        return;
    }
    let (changes, age) = (rdb.changes_since_save(server.dirty), now.saturating_sub(rdb.lastsave));
    let reached = |point: &&SavePoint| changes >= point.changes && age > point.seconds;
    if let Some(SavePoint { seconds, changes }) = server.config.rdb.save.iter().find(reached) {
        serverLog!(server.log, Notice, "{changes} changes in {seconds} seconds. Saving...");
    } else if !rdb.scheduled {
        return;
    }
    let _ = rdbSaveBackground(server);
}

/// Forks a child process to write the snapshot. No other child may be running.
///
/// C: rdb.c:1466-1500
pub(super) fn rdbSaveBackground(server: &mut Server) -> io::Result<()> {
    let _call = trace::call!();
    server.rdb.saves += 1;
    server.rdb.dirty_at_fork = server.dirty;
    server.rdb.last_try = server.net.unixtime;
    fork_to_save(server, write_and_sync).inspect_err(|_| server.rdb.failed = true)?;
    server.rdb.scheduled = false;
    Ok(())
}

fn write_and_sync(server: &Server, file: io::Result<ChildFile>) -> io::Result<()> {
    let _call = trace::call!();
    let written = file.and_then(|mut file| {
        rdbSaveRio(server, &mut file, Purpose::Snapshot)?;
        file.sync_all()
    });
    written.inspect_err(|error| log_write_error(server, &server.config.rdb.filename, error))
}

/// Forks a child process to do `work`. If `fork` fails, logs the cause.
pub(super) fn fork_to_save(server: &mut Server, work: Work) -> io::Result<()> {
    let (temp, target) = (temp_file(server.os.pid()), server.config.rdb.filename.clone());
    server.rdb.destination = Destination { temp: temp.clone(), target };
    redisFork(server, ChildType::Rdb, &temp, work).inspect_err(|error| {
        let cause = anet::strerror(error);
        serverLog!(server.log, Warning, "Can't save in background: fork: {cause}");
    })
}

/// Lets a background save that is under way end in the present folder, when `dir` is about to change.
pub(crate) fn keep_destination(server: &mut Server) {
    let Destination { temp, target } = &mut server.rdb.destination;
    for path in [temp, target] {
        if let Ok(absolute) = server.disk.absolute(path) {
            *path = absolute;
        }
    }
}

/// Puts the child's file in place if it is whole, records how the save ended, and passes the outcome
/// on to replicas that wait for it.
///
/// C: rdb.c:3329-3349
pub(crate) fn backgroundSaveDoneHandler(server: &mut Server, child: Child, mut outcome: Outcome) {
    let _call = trace::call!();
    let destination = server.rdb.destination.clone();
    if outcome == Outcome::Success && install_snapshot(server, &destination).is_err() {
        outcome = Outcome::Failure;
    }
    let now = server.net.unixtime;
    server.rdb.last_duration = Some(now.saturating_sub(child.started));
    match outcome {
        Outcome::Success => check_folder_synced(server),
        Outcome::Failure => {
            serverLog!(server.log, Warning, "Background saving error");
            server.rdb.failed = true;
        }
        Outcome::Signal(signal) => {
            serverLog!(server.log, Warning, "Background saving terminated by signal {signal}");
            server.rdb.failed = true;
        }
        Outcome::Cancelled => serverLog!(server.log, Notice, "Background saving cancelled"),
    }
    if outcome != Outcome::Success {
        let start = server.monotonic();
        bg_unlink(server, &destination.temp);
        latency_since(server, Event::RdbUnlinkTempFile, start);
    }
    updateSlavesWaitingBgsave(server, outcome, &destination.target);
}

/// Gives the child's file its name, and starts the sync of the folder that makes the name last.
///
/// In Redis the child does both. Here it may use no name: see [`ChildFile`].
fn install_snapshot(server: &mut Server, destination: &Destination) -> io::Result<()> {
    let Destination { temp, target } = destination;
    let renamed = bg_rename(server, temp, target).and_then(|()| server.disk.open_folder_of(target));
    let folder = renamed.inspect_err(|error| log_write_error(server, target, error))?;
    let result = server.bio.sync_folder(folder);
    server.rdb.unsynced = Some(Unsynced { result, dirty_at_fork: server.rdb.dirty_at_fork });
    Ok(())
}

/// Ends a background save, if its last step is over: the sync of the folder.
pub(crate) fn check_folder_synced(server: &mut Server) {
    if server.rdb.unsynced.is_none() {
        return;
    }
    server.bio.catch_up();
    let Some(save) = server.rdb.unsynced.take_if(|it| it.result.get().is_some()) else { return };
    if let Some(Err(error)) = save.result.get() {
        log_write_error(server, &server.config.rdb.filename, error);
        serverLog!(server.log, Warning, "Background saving error");
        server.rdb.failed = true;
        return;
    }
    serverLog!(server.log, Notice, "DB saved on disk");
    serverLog!(server.log, Notice, "Background saving terminated with success");
    // What has changed since the fork is not in the file, unless a `SAVE` has come meanwhile.
    server.rdb.dirty_at_save = server.rdb.dirty_at_save.max(save.dirty_at_fork);
    (server.rdb.lastsave, server.rdb.failed) = (server.net.unixtime, false);
}
