//! What a sentinel knows of one master, replica or other sentinel.

use ae::ClientData;

use super::addr::Addr;
use super::link::{Link, close_link};
use super::master::Master;
use super::state::Sentinel;
use super::{Epoch, Millis};
use crate::state::Server;

/// Any peer can announce new instances, and each costs connections and a line in the config file.
const MAX_INSTANCES_PER_MASTER: usize = 1024;

const SENTINEL_DEFAULT_SLAVE_PRIORITY: i64 = 100;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct InstanceId(usize);

impl From<ClientData> for InstanceId {
    fn from(data: ClientData) -> Self {
        InstanceId(data.0)
    }
}

impl From<InstanceId> for ClientData {
    fn from(ri: InstanceId) -> Self {
        ClientData(ri.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Master,
    Slave,
    Sentinel,
}

impl Role {
    /// The role as it is spelled in `INFO` and in events.
    ///
    /// C: sentinel.c:1433-1438
    pub(super) fn name(self) -> &'static str {
        match self {
            Role::Master => "master",
            Role::Slave => "slave",
            Role::Sentinel => "sentinel",
        }
    }
}

/// During a failover, how far a replica has got in switching to the promoted replica.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reconf {
    NotAsked,
    /// It was sent `SLAVEOF` at this time.
    Sent(Millis),
    /// Its `INFO` names the new master, but its replication link is not up yet.
    InProgress,
    Done,
}

pub(super) struct Instance {
    /// The role that this sentinel has on record. The instance may report a different one.
    pub(super) role: Role,
    /// For a master, its configured name. For a replica, its address. For a sentinel, its id.
    pub(super) name: String,
    pub(super) runid: Option<String>,
    pub(super) addr: Addr,
    /// The master that this instance belongs to. A master has its own id here.
    pub(super) master: InstanceId,
    pub(super) link: Link,
    /// Subjectively down: this sentinel has had no valid reply from the instance for too long.
    pub(super) s_down: bool,
    /// When `s_down` was last set, even if it has been cleared since.
    pub(super) s_down_since_time: Option<Millis>,
    pub(super) script_kill_sent: bool,
    /// When a hello was last published on this instance. `None` makes the next one due at once.
    pub(super) last_pub_time: Option<Millis>,
    pub(super) report: Report,
    pub(super) reconf: Reconf,
    pub(super) opinion: Opinion,
}

/// What a master or replica has said in `INFO`.
pub(super) struct Report {
    /// When the latest `INFO` reply arrived, and its text.
    pub(super) latest: Option<(Millis, Vec<u8>)>,
    pub(super) role: Option<Role>,
    pub(super) role_time: Millis,
    pub(super) master_host: Option<String>,
    pub(super) master_port: u16,
    /// When the reported master, or the reported role, last changed.
    pub(super) conf_change_time: Millis,
    pub(super) master_link_up: bool,
    pub(super) master_link_down_time: Millis,
    pub(super) priority: i64,
    pub(super) repl_offset: i64,
    /// Whether `SENTINEL REPLICAS` lists this replica.
    pub(super) announced: bool,
}

impl Report {
    pub(super) fn new(role: Role, now: Millis) -> Self {
        Report {
            latest: None,
            role: Some(role),
            role_time: now,
            master_host: None,
            master_port: 0,
            conf_change_time: now,
            master_link_up: false,
            master_link_down_time: 0,
            priority: SENTINEL_DEFAULT_SLAVE_PRIORITY,
            repl_offset: 0,
            announced: true,
        }
    }

    pub(super) fn age(&self, now: Millis) -> Option<Millis> {
        self.latest.as_ref().map(|(time, _)| now - time)
    }
}

/// What another sentinel has reported about the master: whether it is down, and its vote.
pub(super) struct Opinion {
    pub(super) last_hello_time: Millis,
    pub(super) master_down: bool,
    pub(super) last_master_down_reply_time: Millis,
    pub(super) vote: Vote,
}

/// A sentinel's latest vote. `leader` can be cleared, while `epoch` is kept.
#[derive(Clone, Default)]
pub(super) struct Vote {
    pub(super) leader: Option<String>,
    pub(super) epoch: Epoch,
}

/// An instance to create.
pub(super) enum New<'a> {
    Master { name: &'a str, quorum: usize },
    Slave { master: InstanceId },
    Sentinel { master: InstanceId, runid: &'a str },
}

impl Sentinel {
    /// Creates the record of a master, replica or sentinel. The next tick connects to it.
    ///
    /// C: sentinel.c:1284-1374
    pub(super) fn createSentinelRedisInstance(
        &mut self,
        new: New,
        addr: Addr,
        now: Millis,
    ) -> Result<InstanceId, &'static str> {
        let ri = InstanceId(self.next_id);
        let (role, master, name) = match new {
            New::Master { name, .. } => (Role::Master, ri, name.to_string()),
            New::Slave { master } => {
                let name = anet::anetFormatAddr(self.announceSentinelAddr(&addr), addr.port);
                (Role::Slave, master, name)
            }
            New::Sentinel { master, runid } => (Role::Sentinel, master, runid.to_string()),
        };
        self.check_name(role, master, &name)?;
        self.next_id += 1;
        match new {
            New::Master { quorum, .. } => {
                self.masters.insert(ri, Master::new(quorum, &self.periods));
            }
            New::Slave { .. } => self.master_mut(master).slaves.push(ri),
            New::Sentinel { .. } => self.master_mut(master).sentinels.push(ri),
        }
        let instance = Instance {
            role,
            runid: (role == Role::Sentinel).then(|| name.clone()),
            name,
            addr,
            master,
            link: Link::createInstanceLink(now),
            s_down: false,
            s_down_since_time: None,
            script_kill_sent: false,
            last_pub_time: Some(now),
            report: Report::new(role, now),
            reconf: Reconf::NotAsked,
            opinion: Opinion {
                last_hello_time: now,
                master_down: false,
                last_master_down_reply_time: now,
                vote: Vote::default(),
            },
        };
        self.instances.insert(ri, instance);
        Ok(ri)
    }

    fn check_name(&self, role: Role, master: InstanceId, name: &str) -> Result<(), &'static str> {
        let (peers, duplicate) = match role {
            Role::Master => (&self.master_ids(), "Duplicate master name."),
            Role::Slave => {
                (&self.master(master).slaves, "Duplicate hostname and port for replica.")
            }
            Role::Sentinel => (&self.master(master).sentinels, "Duplicate runid for sentinel."),
        };
        if peers.iter().any(|&peer| self[peer].name == name) {
            return Err(duplicate);
        }
        if role != Role::Master && peers.len() >= MAX_INSTANCES_PER_MASTER {
            return Err("Too many instances for one master.");
        }
        Ok(())
    }
}

/// Closes an instance's connections and removes its record. For a master, it also removes the
/// master's replicas and sentinels.
///
/// C: sentinel.c:1380-1406
pub(super) fn releaseSentinelRedisInstance(server: &mut Server, ri: InstanceId) {
    if server.sentinel[ri].role == Role::Master {
        for other in server.sentinel.master(ri).others() {
            releaseSentinelRedisInstance(server, other);
        }
    }
    close_link(server, ri);
    let master = server.sentinel.master_mut(ri);
    master.slaves.retain(|&slave| slave != ri);
    master.sentinels.retain(|&sentinel| sentinel != ri);
    server.sentinel.masters.remove(&ri);
    server.sentinel.instances.remove(&ri);
}
