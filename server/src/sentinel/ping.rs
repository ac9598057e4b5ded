//! The periodic commands: when `INFO`, `PING` and hellos are sent, and how a `PING` reply is read.

use ae::ClientData;
use hiredis::{AsyncId, Reply};

use super::hello::sentinelSendHello;
use super::info::sentinelInfoReplyCallback;
use super::instance::{InstanceId, Role};
use super::link::send;
use super::state::Sentinel;
use super::{Millis, mstime};
use crate::state::Server;

const SENTINEL_MAX_PENDING_COMMANDS: usize = 100;

/// How often a replica is asked for `INFO` while its answer may decide a failover.
const URGENT_INFO_PERIOD: Millis = 1000;

/// Queues `INFO`, `PING` and a hello, each if it is due.
///
/// C: sentinel.c:3114-3176
pub(super) fn sentinelSendPeriodicCommands(server: &mut Server, ri: InstanceId) {
    let (now, sentinel) = (mstime(server), &server.sentinel);
    let (instance, link) = (&sentinel[ri], &sentinel[ri].link);
    if instance.disconnected() || sentinel.pending_commands(ri) >= SENTINEL_MAX_PENDING_COMMANDS {
        return;
    }
    let ping_period = sentinel.periods.ping.min(sentinel.master(ri).options.down_after_period);
    let info_due = instance.role != Role::Sentinel
        && instance.report.age(now).is_none_or(|age| age > info_period(sentinel, ri));
    let ping_due = now - link.last_pong_time > ping_period
        && link.last_ping_time.is_none_or(|last| now - last > ping_period / 2);
    let hello_due = instance.last_pub_time.is_none_or(|last| now - last > sentinel.periods.publish);
    if !(info_due || ping_due || hello_due) {
        return;
    }

    let _call = trace::call!(ri = instance.name);
    if info_due {
        send(server, ri, Some(sentinelInfoReplyCallback), &["INFO"]);
    }
    if ping_due {
        sentinelSendPing(server, ri);
    }
    if hello_due {
        sentinelSendHello(server, ri);
    }
}

fn info_period(sentinel: &Sentinel, ri: InstanceId) -> Millis {
    let (instance, master) = (&sentinel[ri], sentinel.master(ri));
    let troubled = master.o_down.is_some()
        || master.failover.is_some()
        || instance.report.master_link_down_time != 0;
    match instance.role {
        Role::Slave if troubled => URGENT_INFO_PERIOD.min(sentinel.periods.info),
        _ => sentinel.periods.info,
    }
}

/// Queues a `PING` for the instance, and records when it was sent.
///
/// C: sentinel.c:3094-3110
pub(super) fn sentinelSendPing(server: &mut Server, ri: InstanceId) {
    let _call = trace::call!(ri = server.sentinel[ri].name);
    if send(server, ri, Some(sentinelPingReplyCallback), &["PING"]) {
        let (now, link) = (mstime(server), &mut server.sentinel[ri].link);
        link.last_ping_time = Some(now);
        // The timeout counts from the first unanswered ping, not from the latest.
        link.act_ping_time.get_or_insert(now);
    }
}

/// Receives the reply to `PING`, and records whether it shows that the instance is alive.
///
/// `PONG`, `LOADING` and `MASTERDOWN` do. After any other reply, the instance can still time out.
///
/// C: sentinel.c:2793-2835
fn sentinelPingReplyCallback(
    server: &mut Server,
    _id: AsyncId,
    reply: Option<&Reply>,
    data: ClientData,
) {
    let (Some(reply), ri, now) = (reply, InstanceId::from(data), mstime(server)) else { return };
    let instance = &mut server.sentinel[ri];
    let _call = trace::call!(ri = instance.name);
    instance.link.last_pong_time = now;
    let (Reply::Status(text) | Reply::Error(text)) = reply else { return };
    let says = |word: &str| text.starts_with(word.as_bytes());

    if says("PONG") || says("LOADING") || says("MASTERDOWN") {
        instance.link.last_avail_time = now;
        instance.link.act_ping_time = None;
        if says("PONG") && instance.role == Role::Master {
            server.sentinel.master_mut(ri).rebooted = None;
        }
    } else if says("BUSY") && instance.s_down && !instance.script_kill_sent {
        // A script is blocking the server. Killing it is less disruptive than a failover.
        instance.script_kill_sent = true;
        send(server, ri, None, &["SCRIPT", "KILL"]);
    }
}
