//! Saving a snapshot in a child process: when to start the child, and what to do when it has ended.

use std::io;

use networking::serverLog;

use super::save::{temp_file, write_snapshot};
use crate::config::SavePoint;
use crate::persistence::{Child, ChildType, Outcome, Work, bg_unlink, redisFork};
use crate::replication::updateSlavesWaitingBgsave;
use crate::state::Server;

/// Seconds to wait before retrying a failed background save, since each attempt costs a `fork`.
const CONFIG_BGSAVE_RETRY_DELAY: u64 = 5;

/// Starts a background save if a save point has been reached, or if `BGSAVE` has scheduled one. No
/// child process may be running.
pub(crate) fn save_if_due(server: &mut Server) {
    let (rdb, now) = (&server.rdb, server.net.unixtime);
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
    fork_to_save(server, write_snapshot).inspect_err(|_| server.rdb.failed = true)?;
    server.rdb.scheduled = false;
    Ok(())
}

/// Forks a child process to do `work`. If `fork` fails, logs the cause.
pub(super) fn fork_to_save(server: &mut Server, work: Work) -> io::Result<()> {
    redisFork(server, ChildType::Rdb, work).inspect_err(|error| {
        let cause = anet::strerror(error);
        serverLog!(server.log, Warning, "Can't save in background: fork: {cause}");
    })
}

/// Records how a background save ended, and passes the outcome on to replicas that wait for it.
///
/// C: rdb.c:3329-3349
pub(crate) fn backgroundSaveDoneHandler(server: &mut Server, child: Child, outcome: Outcome) {
    let _call = trace::call!();
    let now = server.net.unixtime;
    server.rdb.last_duration = Some(now.saturating_sub(child.started));
    match outcome {
        Outcome::Success => {
            serverLog!(server.log, Notice, "Background saving terminated with success");
            // What has changed since the fork is not in the file.
            server.rdb.dirty_at_save = server.rdb.dirty_at_fork;
            (server.rdb.lastsave, server.rdb.failed) = (now, false);
        }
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
        bg_unlink(server, &temp_file(child.pid));
    }
    updateSlavesWaitingBgsave(server, outcome, &server.config.rdb.filename.clone());
}
