//! The work that is done once per iteration of the loop, just before the poll.

use networking::processUnblockedClients;
use networking::{freeClientsInAsyncFreeQueue, handleClientsWithPendingWrites};

use crate::clients::timeout::handleBlockedClientsTimeout;
use crate::keyspace::expire::{Cycle, activeExpireCycle};
use crate::persistence::aof::flushAppendOnlyFile;
use crate::replication::{processClientsWaitingReplicas, sendGetackToReplicas};
use crate::state::Server;

/// Runs before every poll: resumes blocked clients, flushes the AOF, and writes pending replies.
///
/// The poll may sleep for a long time, so pending work has to be done first.
///
/// C: server.c:1560-1688
pub(crate) fn beforeSleep(server: &mut Server) {
    let _call = trace::call!();
    // In the middle of a script or a load, nothing may touch the data, so only the replies go out.
    if server.net.is_busy() {
        flushAppendOnlyFile(server);
        handleClientsWithPendingWrites(&mut server.net);
        freeClientsInAsyncFreeQueue(server);
        return;
    }

    handleBlockedClientsTimeout(server);
    activeExpireCycle(server, Cycle::Fast);
    processClientsWaitingReplicas(server);
    processUnblockedClients(server);
    sendGetackToReplicas(server);
    // Before the writes, so that no client gets a reply for a change that is not yet in the AOF.
    flushAppendOnlyFile(server);
    handleClientsWithPendingWrites(&mut server.net);
    // After the writes, since sending a client's final reply marks that client for closing.
    freeClientsInAsyncFreeQueue(server);
}
