//! A temporary snapshot that is only for replicas. A server without save points must not leave a
//! snapshot on disk, or its next start would load that stale data.

use std::io;

use anet::strerror;
use networking::serverLog;

use super::Purpose;
use super::background::{fork_to_save, rdbSaveBackground};
use super::save::rdbSaveRio;
use crate::persistence::{ChildFile, Outcome, bg_unlink};
use crate::replication::updateSlavesWaitingBgsave;
use crate::state::Server;
use crate::util::shown;

/// Forks a child process to write the snapshot that the waiting replicas will be sent. No other
/// child may be running.
pub(crate) fn save_for_replicas(server: &mut Server) -> io::Result<()> {
    if !server.config.rdb.save.is_empty() {
        return rdbSaveBackground(server);
    }
    fork_to_save(server, write_transient)?;
    server.rdb.transient = true;
    Ok(())
}

/// The file need not survive a crash, so it is neither synced nor renamed.
fn write_transient(server: &Server, file: io::Result<ChildFile>) -> io::Result<()> {
    let _call = trace::call!();
    file.and_then(|mut file| rdbSaveRio(server, &mut file, Purpose::Snapshot)).inspect_err(
        |error| {
            let (path, cause) = (shown(&server.rdb.destination.temp), strerror(error));
            serverLog!(server.log, Warning, "Write error saving DB for replicas ({path}): {cause}");
        },
    )
}

/// Kills the child if it is writing such a snapshot, when no replica waits for it any more. The cron
/// reaps it, since a large process takes long to end.
pub(crate) fn stop_transient(server: &Server) {
    if let Some(child) = server.children.active.filter(|_| server.rdb.transient) {
        serverLog!(
            server.log,
            Notice,
            "No replica needs the snapshot. Killing child {}",
            child.pid
        );
        server.os.kill(child.pid);
    }
}

/// Handles the end of the child: the file is opened for each waiting replica, and then unlinked.
/// This doesn't count as a save.
pub(crate) fn transient_done(server: &mut Server, outcome: Outcome) {
    let _call = trace::call!();
    server.rdb.transient = false;
    if outcome == Outcome::Success {
        serverLog!(server.log, Notice, "Background saving for replicas terminated with success");
    }
    let path = server.rdb.destination.temp.clone();
    updateSlavesWaitingBgsave(server, outcome, &path);
    bg_unlink(server, &path);
}
