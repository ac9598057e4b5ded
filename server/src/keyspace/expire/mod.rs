//! Active expiry: finding and deleting, in short bursts, the expired keys that no command touches.

pub(crate) mod commands;

use std::time::Duration;

use crate::clients::latency::{Event, latencyAddSampleIfNeeded};
use crate::clients::pause::checkClientPauseTimeoutAndReturnIfPaused;
use crate::commands::propagate::{Grouping, propagatePendingCommands};
use crate::cron::CRON_DBS_PER_CALL;
use crate::keyspace::db::{DbId, Expiry, Keyspace};
use crate::state::Server;

const ACTIVE_EXPIRE_CYCLE_KEYS_PER_LOOP: usize = 20;
const ACTIVE_EXPIRE_CYCLE_FAST_DURATION: Duration = Duration::from_millis(1);
/// The share of a tick that the slow cycle may take, in percent.
const ACTIVE_EXPIRE_CYCLE_SLOW_TIME_PERC: u32 = 25;
/// The cycle moves on to the next database once at most this percentage of a sample has expired.
const ACTIVE_EXPIRE_CYCLE_ACCEPTABLE_STALE: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cycle {
    /// From `serverCron`.
    Slow,
    /// From `beforeSleep`, and only while the slow cycle is not keeping up.
    Fast,
}

/// The state that is kept from one expiry cycle to the next.
#[derive(Default)]
pub(crate) struct ExpireCycle {
    next_db: usize,
    ran_out_of_time: bool,
    last_fast_cycle: Duration,
    pub(crate) stats: ExpireStats,
}

#[derive(Default)]
pub(crate) struct ExpireStats {
    /// A running estimate of the fraction of keys with a deadline that have already expired.
    pub(crate) stale: f64,
    pub(crate) time_cap_reached_count: u64,
    pub(crate) time_used: Duration,
}

#[derive(Clone, Copy, Default)]
struct Sample {
    seen: usize,
    expired: usize,
}

/// Samples the keys that have a deadline, and deletes those that have expired.
///
/// It keeps sampling a database while many of the sampled keys are expired, up to a time limit.
///
/// C: expire.c:113-332
pub(crate) fn activeExpireCycle(server: &mut Server, cycle: Cycle) {
    let Some(time_limit) = time_for(server, cycle) else { return };
    let _call = trace::call!(cycle = if cycle == Cycle::Slow { "slow" } else { "fast" });
    server.updateCachedTime();
    let (state, keyspace) = (&mut server.expire_cycle, &mut server.keyspace);
    let clock = server.net.el.clock();
    let start = clock.getMonotonicUs();

    let count = keyspace.count();
    let dbs = if state.ran_out_of_time { count } else { count.min(CRON_DBS_PER_CALL) };
    let mut total = Sample::default();
    let mut rounds = 0u64;
    state.ran_out_of_time = false;

    'dbs: for _ in 0..dbs {
        let db = keyspace.nth_in_circle(state.next_db);
        state.next_db = db.index() + 1;
        while let Some(sample) = expire_a_sample(keyspace, db) {
            total.seen += sample.seen;
            total.expired += sample.expired;
            rounds += 1;
            // Reading the clock takes time too, so the limit is checked only every 16 rounds.
            if rounds.is_multiple_of(16) && clock.getMonotonicUs() - start > time_limit {
                state.ran_out_of_time = true;
                state.stats.time_cap_reached_count += 1;
                break 'dbs;
            }
            let percent_expired = (sample.expired * 100).checked_div(sample.seen);
            if percent_expired.is_some_and(|it| it <= ACTIVE_EXPIRE_CYCLE_ACCEPTABLE_STALE) {
                break;
            }
        }
    }
    let elapsed = clock.getMonotonicUs() - start;
    state.stats.time_used += elapsed;
    let stale = total.expired as f64 / total.seen.max(1) as f64;
    state.stats.stale = stale * 0.05 + state.stats.stale * 0.95;
    latencyAddSampleIfNeeded(server, Event::ExpireCycle, elapsed);
    propagatePendingCommands(server, Grouping::Separate);
}

/// How long this cycle may take, or `None` if it should not run.
fn time_for(server: &mut Server, cycle: Cycle) -> Option<Duration> {
    if server.keyspace.expiry != Expiry::Delete || checkClientPauseTimeoutAndReturnIfPaused(server)
    {
        return None;
    }
    if cycle == Cycle::Slow {
        return Some(Duration::from_secs(1) / server.hz * ACTIVE_EXPIRE_CYCLE_SLOW_TIME_PERC / 100);
    }
    // Redis 7.0 also intends to run the fast cycle while many keys are stale, but it compares a
    // fraction with a percentage, so that condition is never true.
    let state = &mut server.expire_cycle;
    if !state.ran_out_of_time {
        return None;
    }
    // Space the fast cycles out, so that clients get at least as much time as the cycles take.
    let now = server.net.el.clock().getMonotonicUs();
    if now < state.last_fast_cycle + ACTIVE_EXPIRE_CYCLE_FAST_DURATION * 2 {
        return None;
    }
    state.last_fast_cycle = now;
    Some(ACTIVE_EXPIRE_CYCLE_FAST_DURATION)
}

/// Checks the next few keys that have a deadline, and deletes those that have expired. Returns
/// `None` if the table of deadlines is empty, or too sparse to be worth scanning.
fn expire_a_sample(keyspace: &mut Keyspace, id: DbId) -> Option<Sample> {
    let now = keyspace.now;
    let db = &mut keyspace[id];
    let (size, slots) = (db.expires.dictSize(), db.expires.dictSlots());
    if size == 0 {
        db.avg_ttl = 0;
        return None;
    }
    if size * 100 < slots {
        return None;
    }

    let wanted = size.min(ACTIVE_EXPIRE_CYCLE_KEYS_PER_LOOP);
    let (mut expired, mut ttls) = (Vec::new(), Vec::new());
    for _ in 0..wanted * 20 {
        db.expires_cursor = db.expires.dictScan(db.expires_cursor, |key, &when| match now > when {
            true => expired.push(key.to_vec()),
            false => ttls.push(when - now),
        });
        if expired.len() + ttls.len() >= wanted || db.expires_cursor == 0 {
            break;
        }
    }
    if !ttls.is_empty() {
        let mean: i64 = ttls.iter().map(|ttl| ttl / ttls.len() as i64).sum();
        db.avg_ttl = if db.avg_ttl == 0 { mean } else { db.avg_ttl / 50 * 49 + mean / 50 };
    }

    for key in &expired {
        keyspace.deleteExpiredKeyAndPropagate(id, key);
    }
    Some(Sample { seen: expired.len() + ttls.len(), expired: expired.len() })
}
