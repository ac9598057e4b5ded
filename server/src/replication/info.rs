//! `ROLE`, and the replication section of `INFO`, from which sentinels learn a server's state.

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyLongLong, link};

use super::Link;
use super::history::CONFIG_RUN_ID_SIZE;
use super::refuse::good_replicas;
use super::replicas::ReplicaState;
use crate::commands::info::Fields;
use crate::commands::{Argv, CommandResult};
use crate::config::MasterAddress;
use crate::state::Server;

impl Link {
    fn name(&self) -> &'static str {
        match self {
            Link::Down => "connect",
            Link::Handshaking(handshake) if handshake.is_connecting() => "connecting",
            Link::Handshaking(_) => "handshake",
            Link::Transferring(_) => "sync",
            Link::Up(_) => "connected",
        }
    }
}

impl ReplicaState {
    /// The state's name, as `INFO` shows it for each replica.
    ///
    /// C: server.c:5146-5158
    fn replstateToString(&self) -> &'static str {
        match self {
            ReplicaState::WaitBgsaveStart | ReplicaState::WaitBgsaveEnd { .. } => "wait_bgsave",
            ReplicaState::SendBulk(_) => "send_bulk",
            ReplicaState::Online { .. } => "online",
        }
    }
}

/// `ROLE`: replies with "master", the offset and the replicas, or with "slave", the master's
/// address, the link's state and the offset.
///
/// C: replication.c:3155-3211
pub(crate) fn roleCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let offset = server.repl.offset() as i64;
    if let Some(master) = &server.config.repl.master {
        let net = &mut server.net;
        addReplyArrayLen(net, client, 5);
        addReplyBulk(net, client, "slave");
        addReplyBulk(net, client, &master.host);
        addReplyLongLong(net, client, master.port.into());
        addReplyBulk(net, client, server.repl.link.name());
        addReplyLongLong(net, client, server.repl.master().map_or(-1, |_| offset));
        return Ok(());
    }
    let mut online = Vec::new();
    for replica in &server.repl.replicas {
        if let ReplicaState::Online { .. } = replica.state {
            let (host, port) = server.replica_address(replica.client);
            online.push([host, port.to_string(), replica.ack_offset.to_string()]);
        }
    }
    let net = &mut server.net;
    addReplyArrayLen(net, client, 3);
    addReplyBulk(net, client, "master");
    addReplyLongLong(net, client, offset);
    addReplyArrayLen(net, client, online.len());
    for words in online {
        addReplyArrayLen(net, client, words.len());
        words.iter().for_each(|word| addReplyBulk(net, client, word));
    }
    Ok(())
}

pub(crate) fn info_section(server: &Server, fields: &mut Fields) {
    fields.add("role", if server.is_replica() { "slave" } else { "master" });
    if let Some(master) = &server.config.repl.master {
        describe_link(server, master, fields);
    }
    describe_replicas(server, fields);
    describe_history(server, fields);
}

fn describe_link(server: &Server, master: &MasterAddress, fields: &mut Fields) {
    let (repl, config) = (&server.repl, &server.config.repl);
    let ago =
        |time: Option<u64>| time.map_or(-1, |it| server.net.unixtime.saturating_sub(it) as i64);
    let heard = repl.master().map(|client| link::last_heard(&server.net, client));
    let offset = if repl.resumable { repl.offset() } else { 1 };
    fields.add("master_host", &master.host);
    fields.add("master_port", master.port);
    fields.add("master_link_status", if heard.is_some() { "up" } else { "down" });
    fields.add("master_last_io_seconds_ago", ago(heard));
    fields.add("master_sync_in_progress", u8::from(matches!(repl.link, Link::Transferring(_))));
    let postponed = repl.master().map_or(0, |master| link::postponed_input(&server.net, master));
    fields.add("slave_read_repl_offset", offset + (repl.unapplied.len() + postponed) as u64);
    fields.add("slave_repl_offset", offset);
    if let Link::Transferring(transfer) = &repl.link {
        let (total, read) = (transfer.size().unwrap_or(0), transfer.received);
        let percent = if total > 0 { read as f64 / total as f64 * 100.0 } else { 0.0 };
        fields.add("master_sync_total_bytes", total);
        fields.add("master_sync_read_bytes", read);
        fields.add("master_sync_left_bytes", total as i64 - read as i64);
        fields.add("master_sync_perc", format_args!("{percent:.2}"));
        fields.add("master_sync_last_io_seconds_ago", ago(Some(transfer.socket.last_io)));
    }
    if heard.is_none() {
        fields.add("master_link_down_since_seconds", ago(repl.down_since));
    }
    fields.add("slave_priority", config.priority);
    fields.add("slave_read_only", u8::from(config.read_only));
    fields.add("replica_announced", u8::from(config.announced));
}

fn describe_replicas(server: &Server, fields: &mut Fields) {
    fields.add("connected_slaves", server.repl.replicas.len());
    if let Some(good) = good_replicas(server) {
        fields.add("min_slaves_good_slaves", good);
    }
    for (index, replica) in server.repl.replicas.iter().enumerate() {
        let (host, port) = server.replica_address(replica.client);
        let (state, offset) = (replica.state.replstateToString(), replica.ack_offset);
        let lag = replica.lag(server).unwrap_or(0);
        fields.add(
            format_args!("slave{index}"),
            format_args!("ip={host},port={port},state={state},offset={offset},lag={lag}"),
        );
    }
}

/// Adds the id, offset and backlog fields. The protocol numbers bytes from one, and identifies a
/// position by the first byte after it, hence each `+ 1`.
fn describe_history(server: &Server, fields: &mut Fields) {
    let (history, no_id) = (&server.repl.history, "0".repeat(CONFIG_RUN_ID_SIZE));
    let (branch, first_byte) =
        (history.branch.as_ref(), history.offset() - history.backlog_len() + 1);
    fields.add("master_failover_state", "no-failover");
    fields.add("master_replid", history.now.id.as_str());
    fields.add("master_replid2", branch.map_or(&*no_id, |branch| branch.id.as_str()));
    fields.add("master_repl_offset", history.offset());
    fields.add("second_repl_offset", branch.map_or(-1, |branch| branch.offset as i64 + 1));
    fields.add("repl_backlog_active", u8::from(history.has_backlog()));
    fields.add("repl_backlog_size", server.config.repl.backlog_size);
    fields
        .add("repl_backlog_first_byte_offset", if history.has_backlog() { first_byte } else { 0 });
    fields.add("repl_backlog_histlen", history.backlog_len());
}
