//! A failover, as a state machine that takes at most one step per tick.

use networking::LogLevel::{Notice, Warning};
use networking::serverLog;

use super::election::{delay_next_failover, sentinelGetLeader};
use super::event::{new_epoch_event, sentinelEvent, switch_master_event};
use super::hello::sentinelForceHelloUpdateForMaster;
use super::instance::InstanceId;
use super::master::sentinelResetMasterAndChangeAddress;
use super::reconf::{sentinelFailoverReconfNextSlave, sentinelSendSlaveOf};
use super::rewrite::sentinelFlushConfig;
use super::scripts::sentinelCallClientReconfScript;
use super::select::sentinelSelectSlave;
use super::{Epoch, Millis, mstime};
use crate::state::Server;

#[derive(Clone, Copy)]
pub(super) struct Failover {
    pub(super) state: FailoverState,
    state_change_time: Millis,
    epoch: Epoch,
    /// Asked for with `SENTINEL FAILOVER`, so it needs no votes.
    pub(super) forced: bool,
}

/// The steps of a failover, in order. From the third on, each holds the chosen replica.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FailoverState {
    /// Waiting for votes.
    WaitStart,
    SelectSlave,
    SendSlaveofNoOne(InstanceId),
    /// Waiting for the replica's `INFO` to say `role:master`. After that the failover cannot abort.
    WaitPromotion(InstanceId),
    /// Pointing the other replicas at the promoted one.
    ReconfSlaves(InstanceId),
    /// Done, except for changing the master's address in this sentinel's own records.
    UpdateConfig(InstanceId),
}

use FailoverState::*;

impl FailoverState {
    pub(super) fn promoted_slave(self) -> Option<InstanceId> {
        match self {
            WaitStart | SelectSlave => None,
            SendSlaveofNoOne(ri) | WaitPromotion(ri) | ReconfSlaves(ri) | UpdateConfig(ri) => {
                Some(ri)
            }
        }
    }

    /// The state's name, as `SENTINEL MASTER` shows it.
    ///
    /// C: sentinel.c:3276-3287
    pub(super) fn sentinelFailoverStateStr(self) -> &'static str {
        match self {
            WaitStart => "wait_start",
            SelectSlave => "select_slave",
            SendSlaveofNoOne(_) => "send_slaveof_noone",
            WaitPromotion(_) => "wait_promotion",
            ReconfSlaves(_) => "reconf_slaves",
            UpdateConfig(_) => "update_config",
        }
    }
}

pub(super) fn enter(server: &mut Server, master: InstanceId, state: FailoverState) {
    let now = mstime(server);
    if let Some(failover) = &mut server.sentinel.master_mut(master).failover {
        (failover.state, failover.state_change_time) = (state, now);
    }
}

/// Whether the present state has lasted longer than `failover-timeout`.
pub(super) fn timed_out(server: &Server, master: InstanceId) -> bool {
    let (now, master) = (mstime(server), server.sentinel.master(master));
    master.failover.is_some_and(|it| now - it.state_change_time > master.options.failover_timeout)
}

/// Starts a failover in a new epoch, with this sentinel as a candidate to lead it.
///
/// C: sentinel.c:4834-4845
pub(super) fn sentinelStartFailover(server: &mut Server, master: InstanceId, forced: bool) {
    let _call = trace::call!(master = server.sentinel[master].name);
    let epoch = server.sentinel.current_epoch.saturating_add(1);
    let failover = Failover { state: WaitStart, state_change_time: mstime(server), epoch, forced };
    server.sentinel.current_epoch = epoch;
    server.sentinel.master_mut(master).failover = Some(failover);
    new_epoch_event(server, master);
    sentinelEvent(server, Warning, "+try-failover", master, "");
    delay_next_failover(server, master);
}

/// Starts a failover if the master is objectively down and there has been no recent attempt.
/// Returns whether it started one.
///
/// C: sentinel.c:4858-4886
pub(super) fn sentinelStartFailoverIfNeeded(server: &mut Server, ri: InstanceId) -> bool {
    let (now, master) = (mstime(server), server.sentinel.master_mut(ri));
    if master.o_down.is_none() || master.failover.is_some() {
        return false;
    }
    if let Some(start) = master.failover_start_time
        && let wait @ 1.. = start + master.options.failover_timeout * 2 - now
    {
        if master.failover_delay_logged.replace(start) != Some(start) {
            let delay = "Next failover delay: I will not start a failover";
            serverLog!(server.log, Warning, "{delay} for {wait} ms");
        }
        return false;
    }
    sentinelStartFailover(server, ri, false);
    true
}

/// Runs the step for the current state of the master's failover, if one is in progress.
///
/// C: sentinel.c:5217-5239
pub(super) fn sentinelFailoverStateMachine(server: &mut Server, master: InstanceId) {
    let Some(failover) = server.sentinel.master(master).failover else { return };
    let _call = trace::call!(state = failover.state.sentinelFailoverStateStr());
    match failover.state {
        WaitStart => sentinelFailoverWaitStart(server, master, failover),
        SelectSlave => sentinelFailoverSelectSlave(server, master),
        SendSlaveofNoOne(promoted) => sentinelFailoverSendSlaveOfNoOne(server, master, promoted),
        WaitPromotion(_) => sentinelFailoverWaitPromotion(server, master),
        ReconfSlaves(promoted) => sentinelFailoverReconfNextSlave(server, master, promoted),
        UpdateConfig(_) => {}
    }
}

/// Counts the votes. Moves on if this sentinel has won or the failover is forced, and aborts if the
/// election has timed out.
///
/// C: sentinel.c:4994-5025
fn sentinelFailoverWaitStart(server: &mut Server, ri: InstanceId, failover: Failover) {
    let leader = sentinelGetLeader(server, ri, failover.epoch);
    if failover.forced || leader.as_ref() == Some(&server.sentinel.myid) {
        sentinelEvent(server, Warning, "+elected-leader", ri, "");
        enter(server, ri, SelectSlave);
        return sentinelEvent(server, Warning, "+failover-state-select-slave", ri, "");
    }
    let master = server.sentinel.master(ri);
    let timeout = server.sentinel.periods.election_timeout.min(master.options.failover_timeout);
    if master.failover_start_time.is_none_or(|start| mstime(server) - start > timeout) {
        sentinelAbortFailover(server, ri, "-failover-abort-not-elected");
    }
}

/// Chooses the replica to promote, or aborts the failover if none is eligible.
///
/// C: sentinel.c:5027-5044
fn sentinelFailoverSelectSlave(server: &mut Server, master: InstanceId) {
    let Some(slave) = sentinelSelectSlave(&server.sentinel, master, mstime(server)) else {
        return sentinelAbortFailover(server, master, "-failover-abort-no-good-slave");
    };
    sentinelEvent(server, Warning, "+selected-slave", slave, "");
    enter(server, master, SendSlaveofNoOne(slave));
    sentinelEvent(server, Notice, "+failover-state-send-slaveof-noone", slave, "");
}

/// Sends `SLAVEOF NO ONE` to the chosen replica, or aborts if it stays disconnected for too long.
///
/// C: sentinel.c:5046-5070
fn sentinelFailoverSendSlaveOfNoOne(server: &mut Server, master: InstanceId, promoted: InstanceId) {
    if sentinelSendSlaveOf(server, promoted, None) {
        sentinelEvent(server, Notice, "+failover-state-wait-promotion", promoted, "");
        enter(server, master, WaitPromotion(promoted));
    } else if timed_out(server, master) {
        sentinelAbortFailover(server, master, "-failover-abort-slave-timeout");
    }
}

/// Aborts the failover if the chosen replica takes too long to become a master.
///
/// Success is handled by [`promotion_seen`], which runs when the replica's `INFO` reply arrives.
///
/// C: sentinel.c:5074-5081
fn sentinelFailoverWaitPromotion(server: &mut Server, master: InstanceId) {
    if timed_out(server, master) {
        sentinelAbortFailover(server, master, "-failover-abort-slave-timeout");
    }
}

/// Moves the failover on, once the chosen replica reports itself as a master. From now on this
/// sentinel's hellos name the new master, with a higher config epoch than the old one had.
pub(super) fn promotion_seen(server: &mut Server, promoted: InstanceId) {
    let ri = server.sentinel[promoted].master;
    let master = server.sentinel.master_mut(ri);
    let Some(failover) = master.failover else { return };
    master.config_epoch = failover.epoch;
    enter(server, ri, ReconfSlaves(promoted));
    sentinelFlushConfig(server);
    sentinelEvent(server, Warning, "+promoted-slave", promoted, "");
    sentinelEvent(server, Warning, "+failover-state-reconf-slaves", ri, "");
    let old_addr = server.sentinel[ri].addr.clone();
    sentinelCallClientReconfScript(&mut server.sentinel, ri, "leader", &old_addr);
    sentinelForceHelloUpdateForMaster(&mut server.sentinel, ri);
}

/// Completes a failover: publishes `+switch-master`, and gives the master's record the new address.
///
/// C: sentinel.c:5206-5215
pub(super) fn sentinelFailoverSwitchToPromotedSlave(
    server: &mut Server,
    master: InstanceId,
    promoted: InstanceId,
) {
    let _call = trace::call!(promoted = server.sentinel[promoted].name);
    let addr = server.sentinel[promoted].addr.clone();
    switch_master_event(server, master, &addr);
    sentinelResetMasterAndChangeAddress(server, master, addr);
}

/// Cancels the master's failover, and publishes `event` as the reason.
///
/// C: sentinel.c:5246-5257
fn sentinelAbortFailover(server: &mut Server, master: InstanceId, event: &str) {
    let _call = trace::call!(master = server.sentinel[master].name);
    sentinelEvent(server, Warning, event, master, "");
    server.sentinel.master_mut(master).failover = None;
}
