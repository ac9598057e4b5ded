//! An instance, as `SENTINEL MASTER` and its relatives show it.

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyMapLen};

use crate::sentinel::instance::{Instance, InstanceId, Reconf, Role};
use crate::sentinel::master::Master;
use crate::sentinel::state::Sentinel;
use crate::sentinel::{Millis, mstime};
use crate::state::Server;

#[derive(Default)]
struct Fields(Vec<(&'static str, String)>);

impl Fields {
    fn add(&mut self, name: &'static str, value: impl ToString) {
        self.0.push((name, value.to_string()));
    }
}

/// Replies with an array that describes each instance, except replicas with `replica-announced no`.
///
/// C: sentinel.c:3694-3711
pub(super) fn addReplyDictOfRedisInstances(
    server: &mut Server,
    client: ClientId,
    mut instances: Vec<InstanceId>,
) {
    let hidden = |instance: &Instance| instance.role == Role::Slave && !instance.report.announced;
    instances.retain(|&ri| !hidden(&server.sentinel[ri]));
    addReplyArrayLen(&mut server.net, client, instances.len());
    for ri in instances {
        addReplySentinelRedisInstance(server, client, ri);
    }
}

/// Replies with a map that describes one instance: its address, flags, ping times and so on.
///
/// C: sentinel.c:3290-3484
pub(super) fn addReplySentinelRedisInstance(server: &mut Server, client: ClientId, ri: InstanceId) {
    let (now, instance) = (mstime(server), &server.sentinel[ri]);
    let mut fields = common_fields(&server.sentinel, ri, now);
    if instance.role != Role::Sentinel {
        fields.add("info-refresh", instance.report.age(now).unwrap_or(0));
        fields.add("role-reported", instance.report.role.unwrap_or(Role::Slave).name());
        fields.add("role-reported-time", now - instance.report.role_time);
    }
    match instance.role {
        Role::Master => master_fields(&mut fields, server.sentinel.master(ri)),
        Role::Slave => slave_fields(&mut fields, instance),
        Role::Sentinel => {
            fields.add("last-hello-message", now - instance.opinion.last_hello_time);
            fields.add("voted-leader", instance.opinion.vote.leader.as_deref().unwrap_or("?"));
            fields.add("voted-leader-epoch", instance.opinion.vote.epoch);
        }
    }
    addReplyMapLen(&mut server.net, client, fields.0.len());
    for (name, value) in fields.0 {
        addReplyBulk(&mut server.net, client, name);
        addReplyBulk(&mut server.net, client, value);
    }
}

fn common_fields(sentinel: &Sentinel, ri: InstanceId, now: Millis) -> Fields {
    let (instance, link) = (&sentinel[ri], &sentinel[ri].link);
    let as_master = sentinel.masters.get(&ri);
    let mut fields = Fields::default();
    fields.add("name", &instance.name);
    fields.add("ip", sentinel.announceSentinelAddr(&instance.addr));
    fields.add("port", instance.addr.port);
    fields.add("runid", instance.runid.as_deref().unwrap_or_default());
    fields.add("flags", flags(sentinel, ri));
    fields.add("link-pending-commands", sentinel.pending_commands(ri));
    fields.add("link-refcount", 1);
    if let Some(state) = as_master.and_then(Master::failover_state) {
        fields.add("failover-state", state.sentinelFailoverStateStr());
    }
    fields.add("last-ping-sent", link.act_ping_time.map_or(0, |sent| now - sent));
    fields.add("last-ok-ping-reply", now - link.last_avail_time);
    fields.add("last-ping-reply", now - link.last_pong_time);
    if let Some(since) = instance.s_down_since_time.filter(|_| instance.s_down) {
        fields.add("s-down-time", now - since);
    }
    if let Some(since) = as_master.and_then(|master| master.o_down) {
        fields.add("o-down-time", now - since);
    }
    fields.add("down-after-milliseconds", sentinel.master(ri).options.down_after_period);
    fields
}

fn flags(sentinel: &Sentinel, ri: InstanceId) -> String {
    let (instance, as_master) = (&sentinel[ri], sentinel.masters.get(&ri));
    let failover = as_master.and_then(|master| master.failover);
    let all = [
        ("s_down", instance.s_down),
        ("o_down", as_master.is_some_and(|master| master.o_down.is_some())),
        (instance.role.name(), true),
        ("disconnected", instance.disconnected()),
        ("master_down", instance.opinion.master_down),
        ("failover_in_progress", failover.is_some()),
        ("promoted", sentinel.master(ri).promoted_slave() == Some(ri)),
        ("reconf_sent", matches!(instance.reconf, Reconf::Sent(_))),
        ("reconf_inprog", instance.reconf == Reconf::InProgress),
        ("reconf_done", instance.reconf == Reconf::Done),
        ("force_failover", failover.is_some_and(|failover| failover.forced)),
        ("script_kill_sent", instance.script_kill_sent),
    ];
    all.iter().filter_map(|&(name, set)| set.then_some(name)).collect::<Vec<_>>().join(",")
}

fn master_fields(fields: &mut Fields, master: &Master) {
    fields.add("config-epoch", master.config_epoch);
    fields.add("num-slaves", master.slaves.len());
    fields.add("num-other-sentinels", master.sentinels.len());
    fields.add("quorum", master.options.quorum);
    fields.add("failover-timeout", master.options.failover_timeout);
    fields.add("parallel-syncs", master.options.parallel_syncs);
    if let Some(script) = &master.options.notification_script {
        fields.add("notification-script", script.display());
    }
    if let Some(script) = &master.options.client_reconfig_script {
        fields.add("client-reconfig-script", script.display());
    }
}

fn slave_fields(fields: &mut Fields, Instance { report, .. }: &Instance) {
    fields.add("master-link-down-time", report.master_link_down_time);
    fields.add("master-link-status", if report.master_link_up { "ok" } else { "err" });
    fields.add("master-host", report.master_host.as_deref().unwrap_or("?"));
    fields.add("master-port", report.master_port);
    fields.add("slave-priority", report.priority);
    fields.add("slave-repl-offset", report.repl_offset);
    fields.add("replica-announced", u8::from(report.announced));
}
