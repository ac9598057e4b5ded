//! Once a second, each end shows that it is alive, and gives up on another that has not.

use networking::{freeClient, link, serverLog};

use super::Link;
use super::handshake::{connectWithMaster, give_up};
use super::master::replicationSendAck;
use super::replicas::{ReplicaState, replicationFeedSlaves};
use super::sync::replicationStartPendingFork;
use crate::persistence::aof::restartAOFAfterSYNC;
use crate::state::Server;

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
    // It may have failed to start after the last transfer.
    if server.config.aof.enabled && !server.aof.is_enabled() {
        restartAOFAfterSYNC(server);
    }
}

fn mind_the_master(server: &mut Server) {
    let (now, timeout) = (server.net.unixtime, server.config.repl.timeout);
    let silent = |since: u64| now.saturating_sub(since) > timeout;
    match &server.repl.link {
        Link::Handshake(handshake) if silent(handshake.socket.last_io) => {
            give_up(server, "Timeout connecting to the MASTER...".into());
        }
        Link::Transfer(transfer) if silent(transfer.socket.last_io) => {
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
    // These get nothing of the stream yet, and a snapshot may take longer than they would wait.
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

/// A replica keeps its backlog for good, since it may be promoted.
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
