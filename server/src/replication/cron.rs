//! Once a second, master and replica send each other keepalives, and drop a link that timed out.

use networking::{freeClient, link, serverLog};

use super::Link;
use super::handshake::{connectWithMaster, give_up};
use super::master::replicationSendAck;
use super::replicas::{ReplicaState, replicationFeedSlaves};
use super::sync::replicationStartPendingFork;
use crate::persistence::aof::restartAOFAfterSYNC;
use crate::state::Server;

/// Runs once a second: reconnects to the master, sends pings and acknowledgements, and closes the
/// links that have timed out.
///
/// C: replication.c:3565-3760
pub(crate) fn replicationCron(server: &mut Server) {
    let second = server.repl.cron_loops;
    server.repl.cron_loops += 1;
    if !server.is_replica() && !server.repl.history.has_backlog() {
        return;
    }
    let _call = trace::call!();
    if server.is_replica() {
        mind_the_master(server);
    }
    if !server.repl.replicas.is_empty() {
        mind_the_replicas(server, second);
    } else if !server.is_replica() {
        free_unused_backlog(server);
    }
    // The append-only file may have failed to restart after the last full resync.
    if server.config.aof.enabled && !server.aof.is_enabled() {
        restartAOFAfterSYNC(server);
    }
}

fn mind_the_master(server: &mut Server) {
    let (now, timeout) = (server.net.unixtime, server.config.repl.timeout);
    let silent = |since: u64| now.saturating_sub(since) > timeout;
    match &server.repl.link {
        Link::Handshaking(handshake) if silent(handshake.socket.last_io) => {
            give_up(server, "Timeout connecting to the MASTER...".into());
        }
        Link::Transferring(transfer) if silent(transfer.socket.last_io) => {
            give_up(server, "Timeout receiving bulk data from MASTER...".into());
        }
        &Link::Up(master) if silent(link::last_heard(&server.net, master)) => {
            serverLog!(server.log, Warning, "MASTER timeout: no data nor PING received...");
            freeClient(server, master);
        }
        Link::Up(_) => replicationSendAck(server),
        _ => {}
    }
    if let Link::Down = server.repl.link {
        connectWithMaster(server);
    }
}

fn mind_the_replicas(server: &mut Server, second: u64) {
    if second.is_multiple_of(server.config.repl.ping_period) {
        replicationFeedSlaves(server, None, b"*1\r\n$4\r\nPING\r\n");
    }
    // Replicas that wait for a snapshot are not sent the pings yet, and saving it may take longer
    // than their timeout. A newline keeps them from timing out.
    for replica in &server.repl.replicas {
        if let ReplicaState::WaitBgsaveStart | ReplicaState::WaitBgsaveEnd { .. } = replica.state {
            let _ = link::write_now(&server.net, replica.client, b"\n");
        }
    }
    let timeout = server.config.repl.timeout;
    for client in server.replicas_where(|it| !it.pre_psync && it.lag(server) > Some(timeout)) {
        let name = server.replicationGetSlaveName(client);
        serverLog!(server.log, Warning, "Disconnecting timedout replica (streaming sync): {name}");
        freeClient(server, client);
    }
    replicationStartPendingFork(server);
}

/// Frees a master's backlog once it has had no replicas for `repl-backlog-ttl` seconds. A replica
/// never frees its backlog, since it may be promoted.
fn free_unused_backlog(server: &mut Server) {
    let ttl = server.config.repl.backlog_ttl;
    if ttl > 0 && server.net.unixtime.saturating_sub(server.repl.no_replicas_since) > ttl {
        server.repl.history.freeReplicationBacklog();
        serverLog!(
            server.log,
            Notice,
            "Replication backlog freed after {ttl} seconds without connected replicas."
        );
    }
}
