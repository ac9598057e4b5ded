//! Reading an instance's `INFO`: how replicas are found, and how a sentinel learns that a command
//! of its own has taken effect.

use ae::ClientData;
use hiredis::{AsyncId, Reply};
use networking::LogLevel::{Notice, Verbose};

use super::event::sentinelEvent;
use super::failover::{FailoverState, promotion_seen};
use super::instance::{InstanceId, New, Report, Role};
use super::reconf::{follow_reconfiguration, sentinelSendSlaveOf};
use super::rewrite::sentinelFlushConfig;
use super::state::Sentinel;
use super::{Millis, mstime};
use crate::state::Server;

/// Receives the reply to `INFO`, and passes its text to `sentinelRefreshInstanceInfo`.
///
/// C: sentinel.c:2770-2781
pub(super) fn sentinelInfoReplyCallback(
    server: &mut Server,
    _id: AsyncId,
    reply: Option<&Reply>,
    data: ClientData,
) {
    if let Some(Reply::Bulk(info)) = reply {
        let _call = trace::call!(ri = server.sentinel[data.into()].name);
        sentinelRefreshInstanceInfo(server, data.into(), info);
    }
}

/// The lines of `INFO` that have a name and a value.
struct Fields<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Fields<'a> {
    fn text(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(field, _)| *field == name).map(|&(_, value)| value)
    }

    fn number(&self, name: &str) -> Option<i64> {
        self.text(name)?.parse().ok()
    }

    /// The replicas' addresses, from lines such as `slave0:ip=127.0.0.1,port=6380,state=online`.
    fn slaves(&self) -> impl Iterator<Item = (&'a str, u16)> {
        self.0.iter().filter_map(|(name, value)| {
            name.strip_prefix("slave")?.parse::<u32>().ok()?;
            let part = |key: &str| value.split(',').find_map(|part| part.strip_prefix(key));
            Some((part("ip=")?, part("port=")?.parse().ok()?))
        })
    }
}

/// Updates an instance's record from its `INFO`, and adds any new replicas that a master lists.
/// Then, unless in TILT mode, acts on the role and the master that a replica reports.
///
/// C: sentinel.c:2513-2768
fn sentinelRefreshInstanceInfo(server: &mut Server, ri: InstanceId, info: &[u8]) {
    let _call = trace::call!(ri = server.sentinel[ri].name);
    let (now, text) = (mstime(server), String::from_utf8_lossy(info));
    let fields = Fields(text.lines().filter_map(|line| line.split_once(':')).collect());
    let role =
        [Role::Master, Role::Slave].into_iter().find(|it| fields.text("role") == Some(it.name()));

    if let Some(runid) = fields.text("run_id").and_then(|runid| runid.get(..40)) {
        note_runid(server, ri, runid);
    }
    if server.sentinel[ri].role == Role::Master {
        discover_slaves(server, ri, &fields);
    }
    let report = &mut server.sentinel[ri].report;
    report.latest = Some((now, info.to_vec()));
    let seconds_down = fields.number("master_link_down_since_seconds").unwrap_or(0);
    report.master_link_down_time = seconds_down.saturating_mul(1000);
    if role == Some(Role::Slave) {
        note_replication(report, &fields, now);
    }
    note_role(server, ri, role);

    if server.sentinel.tilt.is_some() || server.sentinel[ri].role != Role::Slave {
        return;
    }
    match role {
        Some(Role::Master) => slave_says_master(server, ri),
        Some(Role::Slave) => {
            fix_slave_config(server, ri);
            follow_reconfiguration(server, ri);
        }
        _ => {}
    }
}

fn note_runid(server: &mut Server, ri: InstanceId, runid: &str) {
    if server.sentinel[ri].runid.replace(runid.to_string()).is_none_or(|old| old == runid) {
        return;
    }
    sentinelEvent(server, Notice, "+reboot", ri, "");
    let (now, is_master) = (mstime(server), server.sentinel[ri].role == Role::Master);
    let master = server.sentinel.master_mut(ri);
    if is_master && master.options.reboot_down_after_period != 0 {
        master.rebooted = Some(now);
    }
}

fn discover_slaves(server: &mut Server, master: InstanceId, fields: &Fields) {
    let (now, known) = (mstime(server), server.sentinel.master(master).slaves.len());
    for (host, port) in fields.slaves() {
        let sentinel = &mut server.sentinel;
        if let Some(addr) = sentinel.createSentinelAddr(host, port)
            && sentinel.find_by_addr(&sentinel.master(master).slaves, &addr).is_none()
            && let Ok(slave) =
                sentinel.createSentinelRedisInstance(New::Slave { master }, addr, now)
        {
            sentinelEvent(server, Notice, "+slave", slave, "");
        }
    }
    if server.sentinel.master(master).slaves.len() > known {
        sentinelFlushConfig(server);
    }
}

fn note_replication(report: &mut Report, fields: &Fields, now: Millis) {
    let host = fields.text("master_host");
    let port = fields.text("master_port").and_then(|port| port.parse().ok()).unwrap_or(0);
    if (host, port) != (report.master_host.as_deref(), report.master_port) {
        (report.master_host, report.master_port) = (host.map(str::to_string), port);
        report.conf_change_time = now;
    }
    report.master_link_up = fields.text("master_link_status") == Some("up");
    report.priority = fields.number("slave_priority").unwrap_or(report.priority);
    report.repl_offset = fields.number("slave_repl_offset").unwrap_or(report.repl_offset);
    report.announced = fields.number("replica_announced") != Some(0);
}

fn note_role(server: &mut Server, ri: InstanceId, role: Option<Role>) {
    let (now, instance) = (mstime(server), &mut server.sentinel[ri]);
    if role == instance.report.role {
        return;
    }
    (instance.report.role, instance.report.role_time) = (role, now);
    instance.report.conf_change_time = now;
    let kind = if role == Some(instance.role) { "+role-change" } else { "-role-change" };
    let detail = format!("new reported role is {}", role.unwrap_or(Role::Slave).name());
    sentinelEvent(server, Verbose, kind, ri, &detail);
}

/// Handles a replica that reports itself as a master. Either this sentinel has promoted it, or it
/// is an old master that has come back.
fn slave_says_master(server: &mut Server, ri: InstanceId) {
    let (sentinel, master) = (&server.sentinel, server.sentinel.master(ri));
    if master.failover_state() == Some(FailoverState::WaitPromotion(ri)) {
        promotion_seen(server, ri);
    } else if master.promoted_slave() != Some(ri) {
        // Wait first: another sentinel may have promoted it, and that sentinel's hello needs time
        // to arrive.
        let (since, wait) = (sentinel[ri].report.role_time, sentinel.periods.publish * 4);
        point_at_master(server, ri, since, wait, "+convert-to-slave");
    }
}

fn fix_slave_config(server: &mut Server, ri: InstanceId) {
    let sentinel = &server.sentinel;
    if !sentinel.follows(ri, sentinel[ri].master) {
        // Another sentinel may be in the middle of a failover.
        let wait = sentinel.master(ri).options.failover_timeout;
        let since = sentinel[ri].report.conf_change_time;
        point_at_master(server, ri, since, wait, "+fix-slave-config");
    }
}

/// Sends `SLAVEOF` to a replica that has been misconfigured, and reachable, for longer than `wait`.
fn point_at_master(server: &mut Server, ri: InstanceId, since: Millis, wait: Millis, event: &str) {
    let (now, instance) = (mstime(server), &server.sentinel[ri]);
    let master = instance.master;
    if now - since > wait
        && instance.s_down_since_time.is_none_or(|down| now - down > wait)
        && sentinelMasterLooksSane(&server.sentinel, master, now)
        && sentinelSendSlaveOf(server, ri, Some(master))
    {
        sentinelEvent(server, Notice, event, ri, "");
    }
}

/// Whether replicas may be pointed at the master: it is up, and a recent `INFO` confirms its role.
///
/// C: sentinel.c:2504-2510
fn sentinelMasterLooksSane(sentinel: &Sentinel, master: InstanceId, now: Millis) -> bool {
    let instance = &sentinel[master];
    instance.report.role == Some(Role::Master)
        && !instance.s_down
        && instance.report.age(now).is_some_and(|age| age < sentinel.periods.info * 2)
}

impl Sentinel {
    /// Whether `slave` last named `master` as its master.
    pub(super) fn follows(&self, slave: InstanceId, master: InstanceId) -> bool {
        let Report { master_host, master_port, .. } = &self[slave].report;
        master_host.as_ref().is_some_and(|host| self.is_at(&self[master].addr, host, *master_port))
    }
}
