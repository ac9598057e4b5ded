//! Deciding that an instance is down: subjectively (by this sentinel alone), and for a master also
//! objectively (by a quorum of sentinels).

use ae::ClientData;
use hiredis::{AsyncId, Reply};
use networking::LogLevel::Warning;
use networking::serverLog;

use super::event::sentinelEvent;
use super::instance::{InstanceId, Role, Vote};
use super::link::{Connection, instanceLinkCloseConnection, send};
use super::options::is_runid;
use super::state::Sentinel;
use super::{Millis, mstime};
use crate::state::Server;

/// Sets or clears `s_down`: whether this sentinel, on its own, considers the instance down.
///
/// C: sentinel.c:4423-4489
pub(super) fn sentinelCheckSubjectivelyDown(server: &mut Server, ri: InstanceId) {
    let _call = trace::call!(ri = server.sentinel[ri].name);
    let now = mstime(server);
    let down = is_silent(&server.sentinel, ri, now) || is_unfit_master(&server.sentinel, ri, now);
    close_silent_connections(server, ri, now);

    let instance = &mut server.sentinel[ri];
    if down && !instance.s_down {
        (instance.s_down, instance.s_down_since_time) = (true, Some(now));
        sentinelEvent(server, Warning, "+sdown", ri, "");
    } else if !down && instance.s_down {
        (instance.s_down, instance.script_kill_sent) = (false, false);
        sentinelEvent(server, Warning, "-sdown", ri, "");
    }
}

fn is_silent(sentinel: &Sentinel, ri: InstanceId, now: Millis) -> bool {
    let instance = &sentinel[ri];
    let silence = match instance.link.act_ping_time {
        Some(sent) => now - sent,
        None if instance.disconnected() => now - instance.link.last_avail_time,
        None => 0,
    };
    silence > sentinel.master(ri).options.down_after_period
}

/// Whether a master counts as down even though it replies: it has reported itself as a replica for
/// too long, or it is taking too long to load after a restart.
fn is_unfit_master(sentinel: &Sentinel, ri: InstanceId, now: Millis) -> bool {
    let (report, master) = (&sentinel[ri].report, sentinel.master(ri));
    let patience = master.options.down_after_period + sentinel.periods.info * 2;
    let demoted = report.role == Some(Role::Slave) && now - report.role_time > patience;
    let limit = master.options.reboot_down_after_period;
    let restarting = master.rebooted.is_some_and(|since| now - since > limit);
    sentinel[ri].role == Role::Master && (demoted || restarting)
}

/// Closes connections that have been silent for too long, so that they are reopened. The connection
/// itself may be broken, and TCP can take minutes to report that.
fn close_silent_connections(server: &mut Server, ri: InstanceId, now: Millis) {
    let (link, periods) = (&server.sentinel[ri].link, server.sentinel.periods);
    let half = server.sentinel.master(ri).options.down_after_period / 2;
    let unanswered = link.act_ping_time.is_some_and(|sent| now - sent > half);
    let cc = link.cc.filter(|_| unanswered && now - link.last_pong_time > half);
    let pc = link.pc.filter(|_| now - link.pc_last_activity > periods.publish * 3);
    for Connection { id, since } in [cc, pc].into_iter().flatten() {
        if now - since > periods.min_link_reconnect {
            instanceLinkCloseConnection(server, ri, id);
        }
    }
}

/// Sets or clears `o_down`: whether a quorum of sentinels, with this one, finds the master down.
///
/// That only permits an election. The failover itself still needs a majority of the votes.
///
/// C: sentinel.c:4497-4530
pub(super) fn sentinelCheckObjectivelyDown(server: &mut Server, ri: InstanceId) {
    let _call = trace::call!(ri = server.sentinel[ri].name);
    let (now, sentinel, master) = (mstime(server), &server.sentinel, server.sentinel.master(ri));
    let others = master.sentinels.iter().filter(|&&other| sentinel[other].opinion.master_down);
    let (agreeing, quorum) = (1 + others.count(), master.options.quorum);
    let down = sentinel[ri].s_down && agreeing >= quorum;

    if down && master.o_down.is_none() {
        server.sentinel.master_mut(ri).o_down = Some(now);
        sentinelEvent(server, Warning, "+odown", ri, &format!("#quorum {agreeing}/{quorum}"));
    } else if !down && master.o_down.is_some() {
        server.sentinel.master_mut(ri).o_down = None;
        sentinelEvent(server, Warning, "-odown", ri, "");
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ask {
    IfDue,
    Forced,
}

/// While the master is subjectively down, asks the other sentinels whether they agree. During a
/// failover, the same command also asks for their vote.
///
/// C: sentinel.c:4577-4619
pub(super) fn sentinelAskMasterStateToOtherSentinels(
    server: &mut Server,
    master: InstanceId,
    ask: Ask,
) {
    let (now, period) = (mstime(server), server.sentinel.periods.ask);
    for ri in server.sentinel.master(master).sentinels.clone() {
        let opinion = &mut server.sentinel[ri].opinion;
        let age = now - opinion.last_master_down_reply_time;
        if age > period * 5 {
            (opinion.master_down, opinion.vote.leader) = (false, None);
        }
        let sentinel = &server.sentinel;
        if !sentinel[master].s_down || sentinel[ri].disconnected() {
            continue;
        }
        if ask == Ask::Forced || age >= period {
            let _call = trace::call!(ri = sentinel[ri].name);
            let [ip, port] = sentinel.host_and_port(&sentinel[master].addr);
            let epoch = sentinel.current_epoch.to_string();
            let candidate = sentinel.master(master).failover.map_or("*", |_| &sentinel.myid);
            let candidate = candidate.to_string();
            let argv = ["SENTINEL", "is-master-down-by-addr", &ip, &port, &epoch, &candidate];
            send(server, ri, Some(sentinelReceiveIsMasterDownReply), &argv);
        }
    }
}

/// Records another sentinel's reply: whether it considers the master down, and whom it voted for.
///
/// C: sentinel.c:4534-4570
fn sentinelReceiveIsMasterDownReply(
    server: &mut Server,
    _id: AsyncId,
    reply: Option<&Reply>,
    data: ClientData,
) {
    let Some(Reply::Array(items)) = reply else { return };
    let [Reply::Integer(down), Reply::Bulk(leader), Reply::Integer(epoch)] = &items[..] else {
        return;
    };
    let (now, other) = (mstime(server), &mut server.sentinel[data.into()]);
    let _call = trace::call!(ri = other.name);
    other.opinion.last_master_down_reply_time = now;
    other.opinion.master_down = *down == 1;
    if let Some(leader) = str::from_utf8(leader).ok().filter(|leader| is_runid(leader)) {
        if other.opinion.vote.epoch != *epoch {
            serverLog!(server.log, Warning, "{} voted for {leader} {epoch}", other.name);
        }
        other.opinion.vote = Vote { leader: Some(leader.to_string()), epoch: *epoch };
    }
}
