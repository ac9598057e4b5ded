//! The whole state of a sentinel: C's global `sentinel`.

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};

use hiredis::{AsyncContexts, AsyncOwner, Limits};

use super::instance::{Instance, InstanceId};
use super::master::Master;
use super::options::GlobalOptions;
use super::periods::Periods;
use super::scripts::ScriptJob;
use super::{Epoch, Millis};
use crate::state::Server;

/// The longest reply that a sentinel asks for is `INFO`, of some kilobytes.
const LIMITS: Limits = Limits { reply: 1 << 20, output: 1 << 20 };

/// A sentinel's state. In an ordinary server it stays empty.
pub(crate) struct Sentinel {
    /// This sentinel's id. Unlike a server's run id, it survives a restart.
    pub(super) myid: String,
    pub(super) current_epoch: Epoch,
    /// Masters, replicas and other sentinels. Indexing `Sentinel` gives these.
    pub(super) instances: BTreeMap<InstanceId, Instance>,
    /// The extra state of those instances that are masters.
    pub(super) masters: BTreeMap<InstanceId, Master>,
    pub(super) next_id: usize,
    pub(super) contexts: AsyncContexts<Server>,
    /// When TILT mode began, or `None` outside it. In TILT the sentinel does not trust its clock.
    pub(super) tilt: Option<Millis>,
    /// When the timer last ran.
    pub(super) previous_time: Option<Millis>,
    pub(super) scripts_queue: VecDeque<ScriptJob>,
    pub(super) options: GlobalOptions,
    pub(super) periods: Periods,
}

impl Default for Sentinel {
    /// The state of a sentinel that has no id yet, and monitors nothing.
    ///
    /// C: sentinel.c:489-508
    fn default() -> Self {
        Sentinel {
            myid: String::new(),
            current_epoch: 0,
            instances: BTreeMap::new(),
            masters: BTreeMap::new(),
            next_id: 0,
            contexts: AsyncContexts::new(LIMITS),
            tilt: None,
            previous_time: None,
            scripts_queue: VecDeque::new(),
            options: GlobalOptions::default(),
            periods: Periods::default(),
        }
    }
}

impl AsyncOwner for Server {
    fn contexts(&mut self) -> &mut AsyncContexts<Self> {
        &mut self.sentinel.contexts
    }
}

impl Index<InstanceId> for Sentinel {
    type Output = Instance;

    fn index(&self, ri: InstanceId) -> &Instance {
        &self.instances[&ri]
    }
}

impl IndexMut<InstanceId> for Sentinel {
    fn index_mut(&mut self, ri: InstanceId) -> &mut Instance {
        self.instances.get_mut(&ri).expect("an instance's callbacks end with it")
    }
}

impl Sentinel {
    /// The `Master` record of `ri`, or of its master if `ri` is a replica or a sentinel.
    pub(super) fn master(&self, ri: InstanceId) -> &Master {
        &self.masters[&self[ri].master]
    }

    pub(super) fn master_mut(&mut self, ri: InstanceId) -> &mut Master {
        let master = self[ri].master;
        self.masters.get_mut(&master).expect("a master outlives its instances")
    }

    pub(super) fn master_ids(&self) -> Vec<InstanceId> {
        self.masters.keys().copied().collect()
    }

    /// Finds the monitored master that was configured under `name`.
    ///
    /// C: sentinel.c:1511-1518
    pub(super) fn sentinelGetMasterByName(&self, name: &[u8]) -> Option<InstanceId> {
        self.masters.keys().copied().find(|&master| self[master].name.as_bytes() == name)
    }
}
