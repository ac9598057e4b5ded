//! The tick, from which all that a sentinel does of its own accord starts.

use networking::LogLevel::Warning;

use super::down::{Ask, sentinelAskMasterStateToOtherSentinels};
use super::down::{sentinelCheckObjectivelyDown, sentinelCheckSubjectivelyDown};
use super::event::plain_event;
use super::failover::{FailoverState, sentinelFailoverSwitchToPromotedSlave};
use super::failover::{sentinelFailoverStateMachine, sentinelStartFailoverIfNeeded};
use super::instance::{InstanceId, Role};
use super::link::sentinelReconnectInstance;
use super::mstime;
use super::ping::sentinelSendPeriodicCommands;
use super::scripts::sentinelRunPendingScripts;
use super::scripts::{sentinelCollectTerminatedScripts, sentinelKillTimedoutScripts};
use crate::state::Server;

const CONFIG_DEFAULT_HZ: u32 = 10;

/// Called by every `serverCron`.
///
/// C: sentinel.c:5356-5370
pub(crate) fn sentinelTimer(server: &mut Server) {
    let _call = trace::call!();
    sentinelCheckTiltCondition(server);
    sentinelHandleDictOfRedisInstances(server);
    sentinelRunPendingScripts(server);
    sentinelCollectTerminatedScripts(server);
    sentinelKillTimedoutScripts(server);
    // Sentinels that ticked in step would all ask for votes at once, and each get only its own.
    server.hz = CONFIG_DEFAULT_HZ + server.random.u32(0..CONFIG_DEFAULT_HZ);
}

/// After a stall, or a jump of the clock, every instance seems to have been silent. So for a while
/// the sentinel goes on listening, but judges nothing.
///
/// C: sentinel.c:5344-5354
fn sentinelCheckTiltCondition(server: &mut Server) {
    let (now, sentinel) = (mstime(server), &mut server.sentinel);
    let gap = now - sentinel.previous_time.replace(now).unwrap_or(now);
    if gap < 0 || gap > sentinel.periods.tilt_trigger {
        let _call = trace::call!(gap);
        sentinel.tilt = Some(now);
        plain_event(server, Warning, "+tilt", None, "#tilt mode entered");
    } else if sentinel.tilt.take_if(|since| now - *since >= sentinel.periods.tilt).is_some() {
        plain_event(server, Warning, "-tilt", None, "#tilt mode exited");
    }
}

/// C: sentinel.c:5301-5323
fn sentinelHandleDictOfRedisInstances(server: &mut Server) {
    for master in server.sentinel.master_ids() {
        // Before this tick's step, so that the commands of the last step have had time to leave.
        let state = server.sentinel.master(master).failover_state();
        if let Some(FailoverState::UpdateConfig(promoted)) = state {
            sentinelFailoverSwitchToPromotedSlave(server, master, promoted);
        }
        sentinelHandleRedisInstance(server, master);
        for ri in server.sentinel.master(master).others() {
            sentinelHandleRedisInstance(server, ri);
        }
    }
}

/// One half watches, and the other acts.
///
/// C: sentinel.c:5265-5297
fn sentinelHandleRedisInstance(server: &mut Server, ri: InstanceId) {
    let _call = trace::call!(ri = server.sentinel[ri].name);
    sentinelReconnectInstance(server, ri);
    sentinelSendPeriodicCommands(server, ri);
    if server.sentinel.tilt.is_some() {
        return;
    }

    sentinelCheckSubjectivelyDown(server, ri);
    if server.sentinel[ri].role == Role::Master {
        sentinelCheckObjectivelyDown(server, ri);
        if sentinelStartFailoverIfNeeded(server, ri) {
            sentinelAskMasterStateToOtherSentinels(server, ri, Ask::Forced);
        }
        sentinelFailoverStateMachine(server, ri);
        sentinelAskMasterStateToOtherSentinels(server, ri, Ask::IfDue);
    }
}
