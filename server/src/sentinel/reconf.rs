//! Sending `SLAVEOF` to servers, and tracking the replicas as they switch to a new master.

use networking::LogLevel::{Notice, Warning};

use super::event::sentinelEvent;
use super::failover::{FailoverState, enter, timed_out};
use super::instance::{InstanceId, Reconf};
use super::link::send;
use super::mstime;
use super::state::Sentinel;
use crate::state::Server;

/// Sends `SLAVEOF` to make `ri` a replica of `master`, or a master if that is `None`. Returns
/// whether the commands were queued.
///
/// The same transaction makes the server save its new role and disconnect its clients, so that they
/// ask a sentinel for the master's address again. The replies are ignored: `INFO` will show whether
/// it worked.
///
/// C: sentinel.c:4766-4831
pub(super) fn sentinelSendSlaveOf(
    server: &mut Server,
    ri: InstanceId,
    master: Option<InstanceId>,
) -> bool {
    if server.sentinel[ri].disconnected() {
        return false;
    }
    let _call = trace::call!(ri = server.sentinel[ri].name);
    let [host, port] = match master {
        Some(master) => server.sentinel.host_and_port(&server.sentinel[master].addr),
        None => ["NO", "ONE"].map(String::from),
    };
    let transaction: [&[&str]; 6] = [
        &["MULTI"],
        &["SLAVEOF", &host, &port],
        &["CONFIG", "REWRITE"],
        &["CLIENT", "KILL", "TYPE", "normal"],
        &["CLIENT", "KILL", "TYPE", "pubsub"],
        &["EXEC"],
    ];
    transaction.into_iter().all(|argv| send(server, ri, None, argv))
}

/// The replicas that are yet to follow the promoted one.
fn remaining(sentinel: &Sentinel, promoted: InstanceId) -> Vec<InstanceId> {
    let slaves = sentinel.master(promoted).slaves.iter().copied();
    slaves.filter(|&slave| slave != promoted && sentinel[slave].reconf != Reconf::Done).collect()
}

/// Points the remaining replicas at the promoted one, at most `parallel-syncs` at a time.
///
/// The limit exists because a replica cannot serve clients while it loads the new master's data.
///
/// C: sentinel.c:5146-5201
pub(super) fn sentinelFailoverReconfNextSlave(
    server: &mut Server,
    master: InstanceId,
    promoted: InstanceId,
) {
    let (now, timeout) = (mstime(server), server.sentinel.periods.slave_reconf_timeout);
    let (mut waiting, mut in_progress) = (Vec::new(), 0);
    for slave in remaining(&server.sentinel, promoted) {
        match server.sentinel[slave].reconf {
            Reconf::NotAsked => waiting.push(slave),
            // Stop waiting. It is fixed later, like any replica that follows the wrong master.
            Reconf::Sent(time) if now - time > timeout => {
                sentinelEvent(server, Notice, "-slave-reconf-sent-timeout", slave, "");
                server.sentinel[slave].reconf = Reconf::Done;
            }
            _ => in_progress += 1,
        }
    }
    for slave in waiting {
        if in_progress < server.sentinel.master(master).options.parallel_syncs
            && sentinelSendSlaveOf(server, slave, Some(promoted))
        {
            server.sentinel[slave].reconf = Reconf::Sent(now);
            sentinelEvent(server, Notice, "+slave-reconf-sent", slave, "");
            in_progress += 1;
        }
    }
    sentinelFailoverDetectEnd(server, master, promoted);
}

/// Updates a replica's `reconf` state from its latest `INFO`.
pub(super) fn follow_reconfiguration(server: &mut Server, ri: InstanceId) {
    let Some(promoted) = server.sentinel.master(ri).promoted_slave() else { return };
    if matches!(server.sentinel[ri].reconf, Reconf::Sent(_))
        && server.sentinel.follows(ri, promoted)
    {
        server.sentinel[ri].reconf = Reconf::InProgress;
        sentinelEvent(server, Notice, "+slave-reconf-inprog", ri, "");
    }
    let slave = &mut server.sentinel[ri];
    if slave.reconf == Reconf::InProgress && slave.report.master_link_up {
        slave.reconf = Reconf::Done;
        sentinelEvent(server, Notice, "+slave-reconf-done", ri, "");
    }
}

/// Ends the failover once every reachable replica follows the new master, or on a timeout.
///
/// C: sentinel.c:5083-5142
fn sentinelFailoverDetectEnd(server: &mut Server, master: InstanceId, promoted: InstanceId) {
    let (remaining, timed_out) = (remaining(&server.sentinel, promoted), timed_out(server, master));
    let done = remaining.iter().all(|&slave| server.sentinel[slave].s_down);
    if server.sentinel[promoted].s_down || !(done || timed_out) {
        return;
    }
    if timed_out {
        sentinelEvent(server, Warning, "+failover-end-for-timeout", master, "");
    }
    sentinelEvent(server, Warning, "+failover-end", master, "");
    enter(server, master, FailoverState::UpdateConfig(promoted));

    // After a timeout, send `SLAVEOF` at once to all the replicas that have not been sent it.
    for slave in remaining {
        if timed_out
            && server.sentinel[slave].reconf == Reconf::NotAsked
            && sentinelSendSlaveOf(server, slave, Some(promoted))
        {
            sentinelEvent(server, Notice, "+slave-reconf-sent-be", slave, "");
        }
    }
}
