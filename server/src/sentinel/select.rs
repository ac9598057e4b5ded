//! Which replica to promote.

use std::cmp::Ordering;

use super::Millis;
use super::instance::{Instance, InstanceId};
use super::state::Sentinel;

/// Picks the replica to promote: the best of those that are eligible, or `None` if none is.
///
/// C: sentinel.c:4948-4991
pub(super) fn sentinelSelectSlave(
    sentinel: &Sentinel,
    master: InstanceId,
    now: Millis,
) -> Option<InstanceId> {
    let _call = trace::call!(master = sentinel[master].name);
    let slaves = sentinel.master(master).slaves.iter().copied();
    let fit = slaves.filter(|&slave| is_fit(sentinel, &sentinel[slave], now));
    fit.min_by(|&one, &other| compareSlavesForPromotion(&sentinel[one], &sentinel[other]))
}

/// Whether a replica may be promoted: it has replied recently, its priority is not zero, and its
/// replication link did not break long before the master went down.
fn is_fit(sentinel: &Sentinel, slave: &Instance, now: Millis) -> bool {
    let (master, periods) = (&sentinel[slave.master], sentinel.periods);
    let (master_down_for, info_validity) = match master.s_down_since_time {
        Some(since) if master.s_down => (now - since, periods.ping * 5),
        _ => (0, periods.info * 3),
    };
    let grace = sentinel.master(slave.master).options.down_after_period * 10;
    !slave.s_down
        && !slave.disconnected()
        && now - slave.link.last_avail_time <= periods.ping * 5
        && slave.report.priority != 0
        && slave.report.age(now).is_some_and(|age| age <= info_validity)
        && slave.report.master_link_down_time <= master_down_for + grace
}

/// Orders replicas, best first: by lower priority number, then by higher replication offset. The
/// run id only breaks ties.
///
/// C: sentinel.c:4920-4946
fn compareSlavesForPromotion(one: &Instance, other: &Instance) -> Ordering {
    (one.report.priority.cmp(&other.report.priority))
        .then(other.report.repl_offset.cmp(&one.report.repl_offset))
        .then(one.runid.is_none().cmp(&other.runid.is_none()))
        .then(one.runid.cmp(&other.runid))
}
