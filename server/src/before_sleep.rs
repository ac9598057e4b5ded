//! The work that is done once per iteration of the loop, just before the poll.

use networking::processUnblockedClients;
use networking::{freeClientsInAsyncFreeQueue, handleClientsWithPendingWrites};

use crate::clients::timeout::handleBlockedClientsTimeout;
use crate::keyspace::expire::{Cycle, activeExpireCycle};
use crate::persistence::aof::flushAppendOnlyFile;
use crate::replication::{processClientsWaitingReplicas, sendGetackToReplicas};
use crate::state::Server;

/// Runs before every poll. The loop may then sleep for long, so nothing that is owed can wait.
///
/// C: server.c:1560-1688
pub(crate) fn beforeSleep(server: &mut Server) {
    let _call = trace::call!();
    // In the middle of a script or a load, nothing may touch the data.
    if !server.net.is_busy() {
        handleBlockedClientsTimeout(server);
        activeExpireCycle(server, Cycle::Fast);
        processClientsWaitingReplicas(server);
        processUnblockedClients(server);
        sendGetackToReplicas(server);
    }
    // Before the writes, so that no client hears of a change that the file does not have.
    flushAppendOnlyFile(server);
    handleClientsWithPendingWrites(&mut server.net);
    // After the writes, since a last reply marks its client for closing.
    freeClientsInAsyncFreeQueue(server);
}
