//! Events. Each is logged, and published on the pub/sub channel of the same name. Warnings also go
//! to the notification script.

use networking::{Log, LogLevel};

use super::addr::Addr;
use super::instance::{InstanceId, Role};
use super::scripts::sentinelScheduleScriptExecution;
use super::state::Sentinel;
use crate::clients::pubsub::pubsubPublishMessageInternal;
use crate::state::Server;

/// Logs and publishes an event about an instance. The message gives the instance's role, name and
/// address, and ends with `detail`.
///
/// C: sentinel.c:668-723
pub(super) fn sentinelEvent(
    server: &mut Server,
    level: LogLevel,
    kind: &str,
    ri: InstanceId,
    detail: &str,
) {
    let (sentinel, instance) = (&server.sentinel, &server.sentinel[ri]);
    let mut message = format!("{} {}", instance.role.name(), name_and_address(sentinel, ri));
    if instance.role != Role::Master {
        message += &format!(" @ {}", name_and_address(sentinel, instance.master));
    }
    if !detail.is_empty() {
        message += &format!(" {detail}");
    }
    plain_event(server, level, kind, Some(ri), &message);
}

fn name_and_address(sentinel: &Sentinel, ri: InstanceId) -> String {
    format!("{} {}", sentinel[ri].name, sentinel.host_and_port(&sentinel[ri].addr).join(" "))
}

/// Logs and publishes `message` unchanged. A warning about an instance also schedules its master's
/// notification script.
pub(super) fn plain_event(
    server: &mut Server,
    level: LogLevel,
    kind: &str,
    about: Option<InstanceId>,
    message: &str,
) {
    if server.log.enabled(level) {
        server.log.write(level, &format!("{kind} {message}"));
    }
    if level != LogLevel::Debug {
        pubsubPublishMessageInternal(server, kind.as_bytes(), message.as_bytes());
    }
    if let Some(ri) = about.filter(|_| level == LogLevel::Warning)
        && let Some(script) = server.sentinel.master(ri).options.notification_script.clone()
    {
        let arguments = vec![kind.to_string(), trace::printable(message)];
        sentinelScheduleScriptExecution(&mut server.sentinel, script, arguments);
    }
}

pub(super) fn monitor_event(server: &mut Server, master: InstanceId) {
    let quorum = format!("quorum {}", server.sentinel.master(master).options.quorum);
    sentinelEvent(server, LogLevel::Warning, "+monitor", master, &quorum);
}

pub(super) fn new_epoch_event(server: &mut Server, master: InstanceId) {
    let epoch = server.sentinel.current_epoch.to_string();
    plain_event(server, LogLevel::Warning, "+new-epoch", Some(master), &epoch);
}

/// Publishes `+switch-master`, from which clients learn the master's new address.
pub(super) fn switch_master_event(server: &mut Server, master: InstanceId, to: &Addr) {
    let from = name_and_address(&server.sentinel, master);
    let message = format!("{from} {}", server.sentinel.host_and_port(to).join(" "));
    plain_event(server, LogLevel::Warning, "+switch-master", Some(master), &message);
}
