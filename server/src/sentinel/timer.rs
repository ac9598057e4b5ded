//! The sentinel's timer. All of its periodic work starts here, and one run is called a tick.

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

/// Runs one tick: checks the clock, handles every instance, and manages the user's scripts.
///
/// `serverCron` calls it every time that it runs.
///
/// C: sentinel.c:5356-5370
pub(crate) fn sentinelTimer(server: &mut Server) {
    let _call = trace::call!();
    sentinelCheckTiltCondition(server);
    sentinelHandleDictOfRedisInstances(server);
    sentinelRunPendingScripts(server);
    sentinelCollectTerminatedScripts(server);
    sentinelKillTimedoutScripts(server);
    // Randomize the tick rate. Sentinels that ticked in step would all ask for votes at the same
    // moment, and each would get only its own vote.
    server.hz = CONFIG_DEFAULT_HZ + server.random.u32(0..CONFIG_DEFAULT_HZ);
}

/// Enters TILT mode if the process has stalled or the clock has jumped, and leaves it once the TILT
/// period has passed.
///
/// After a stall or a jump, every instance seems to have timed out. So in TILT the sentinel keeps
/// collecting replies, but marks nothing as down and runs no failover.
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

/// Handles every master, replica and sentinel in turn, and completes any failover that has ended.
///
/// C: sentinel.c:5301-5323
fn sentinelHandleDictOfRedisInstances(server: &mut Server) {
    for master in server.sentinel.master_ids() {
        // The switch closes connections. It comes before this tick's failover step, so that the
        // commands that the previous step queued have had time to be sent.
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

/// Does one tick's work for one instance: reconnects and sends the periodic commands. Then, unless
/// in TILT mode, checks whether the instance is down, and starts or advances a master's failover.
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
