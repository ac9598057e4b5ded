//! The extra state of a master: its replicas, the other sentinels that monitor it, and any
//! failover.
//!
//! A master is identified by its name. A failover keeps the record, and changes its address.

use std::mem;

use networking::LogLevel::Notice;

use super::addr::Addr;
use super::event::sentinelEvent;
use super::failover::{Failover, FailoverState};
use super::instance::{InstanceId, New, Report, Role, Vote, releaseSentinelRedisInstance};
use super::link::{Link, close_link};
use super::options::MasterOptions;
use super::periods::Periods;
use super::rewrite::sentinelFlushConfig;
use super::state::Sentinel;
use super::{Epoch, Millis, mstime};
use crate::state::Server;

pub(super) struct Master {
    pub(super) options: MasterOptions,
    pub(super) slaves: Vec<InstanceId>,
    pub(super) sentinels: Vec<InstanceId>,
    /// The epoch of the failover that gave the master its current address.
    pub(super) config_epoch: Epoch,
    /// When it became objectively down, which means that a quorum of sentinels considers it down.
    pub(super) o_down: Option<Millis>,
    /// When it came back with a new run id, if it has not answered `PONG` since.
    pub(super) rebooted: Option<Millis>,
    /// This sentinel's vote on which sentinel should lead the master's failover.
    pub(super) vote: Vote,
    pub(super) failover: Option<Failover>,
    /// When this sentinel last started a failover, or voted for another sentinel to lead one.
    pub(super) failover_start_time: Option<Millis>,
    /// The `failover_start_time` for which "Next failover delay" was logged, so it is logged once.
    pub(super) failover_delay_logged: Option<Millis>,
}

impl Master {
    pub(super) fn new(quorum: usize, periods: &Periods) -> Self {
        Master {
            options: MasterOptions::new(quorum, periods),
            slaves: Vec::new(),
            sentinels: Vec::new(),
            config_epoch: 0,
            o_down: None,
            rebooted: None,
            vote: Vote::default(),
            failover: None,
            failover_start_time: None,
            failover_delay_logged: None,
        }
    }

    /// Its replicas, and then its other sentinels.
    pub(super) fn others(&self) -> Vec<InstanceId> {
        [&self.slaves[..], &self.sentinels].concat()
    }

    pub(super) fn failover_state(&self) -> Option<FailoverState> {
        self.failover.map(|failover| failover.state)
    }

    /// The replica that a failover has chosen.
    pub(super) fn promoted_slave(&self) -> Option<InstanceId> {
        self.failover_state()?.promoted_slave()
    }

    /// More than half of all the sentinels ever seen, whether or not they can be reached.
    pub(super) fn majority(&self) -> usize {
        let voters = self.sentinels.len() + 1;
        voters / 2 + 1
    }
}

impl Sentinel {
    /// The address that clients should write to. During a failover this is the promoted replica's,
    /// from the moment that its `INFO` reports it as a master.
    ///
    /// C: sentinel.c:1664-1678
    pub(super) fn sentinelGetCurrentMasterAddress(&self, master: InstanceId) -> &Addr {
        match self.master(master).failover_state() {
            Some(FailoverState::ReconfSlaves(promoted) | FailoverState::UpdateConfig(promoted)) => {
                &self[promoted].addr
            }
            _ => &self[master].addr,
        }
    }

    /// Finds the one of `instances` whose address is `addr`.
    ///
    /// C: sentinel.c:1477-1508
    pub(super) fn find_by_addr(&self, instances: &[InstanceId], addr: &Addr) -> Option<InstanceId> {
        instances.iter().copied().find(|&ri| self[ri].addr.sentinelAddrOrHostnameEqual(addr))
    }
}

/// Resets a master's record: drops its replicas, its connections, any failover, and what its `INFO`
/// reported. Its epochs and the other sentinels are kept.
///
/// C: sentinel.c:1532-1563
pub(super) fn sentinelResetMaster(server: &mut Server, ri: InstanceId) {
    let now = mstime(server);
    for slave in server.sentinel.master(ri).slaves.clone() {
        releaseSentinelRedisInstance(server, slave);
    }
    close_link(server, ri);

    let master = server.sentinel.master_mut(ri);
    (master.o_down, master.rebooted, master.vote.leader) = (None, None, None);
    (master.failover, master.failover_start_time) = (None, None);
    let instance = &mut server.sentinel[ri];
    (instance.s_down, instance.script_kill_sent, instance.runid) = (false, false, None);
    instance.link = Link::createInstanceLink(now);
    instance.report = Report::new(Role::Master, now);
}

/// Resets a master's record, and changes its address to `addr`.
///
/// The old address is listed as a replica, so that the old master is turned into one if it returns.
///
/// C: sentinel.c:1594-1649
pub(super) fn sentinelResetMasterAndChangeAddress(
    server: &mut Server,
    master: InstanceId,
    addr: Addr,
) {
    let _call = trace::call!(master = server.sentinel[master].name);
    let (now, sentinel) = (mstime(server), &mut server.sentinel);
    let mut slaves: Vec<Addr> =
        sentinel.master(master).slaves.iter().map(|&slave| sentinel[slave].addr.clone()).collect();
    slaves.push(mem::replace(&mut sentinel[master].addr, addr.clone()));
    slaves.retain(|slave| !slave.sentinelAddrOrHostnameEqual(&addr));
    // The other sentinels' "down" replies were about the old address.
    for other in sentinel.master(master).sentinels.clone() {
        sentinel[other].opinion.master_down = false;
    }

    sentinelResetMaster(server, master);
    for addr in slaves {
        let created = server.sentinel.createSentinelRedisInstance(New::Slave { master }, addr, now);
        if let Ok(slave) = created {
            sentinelEvent(server, Notice, "+slave", slave, "");
        }
    }
    sentinelFlushConfig(server);
}
