//! Eviction: deleting keys to stay under `maxmemory`, in slices short enough to keep the loop
//! turning. `limit` compares the memory with the limit, `pool` chooses the keys, and `usage` keeps
//! the figures that it chooses by.

mod limit;
mod pool;
pub(crate) mod usage;

use std::time::Duration;

use ae::{AE_NOMORE, Again, ClientData, TimerId, aeCreateTimeEvent, handler};

use crate::clients::latency::{Event, latency_since};
use crate::clients::pause::checkClientPauseTimeoutAndReturnIfPaused;
use crate::commands::propagate::{Grouping, Target, alsoPropagate, propagatePendingCommands};
use crate::config::{Freeing, Policy};
use crate::keyspace::db::DbId;
use crate::replication::flushSlavesOutputBuffers;
use crate::state::Server;
use limit::getMaxmemoryState;
pub(crate) use limit::{OOM_ERROR, check_memory, freeMemoryGetNotCountedMemory, updateMaxmemory};
use pool::Pool;

/// Reading the clock takes time too, so the time limit is checked only after this many keys.
const KEYS_PER_CHECK: u64 = 16;

/// What one eviction takes on a scenario's clock.
const MODELLED_TIME_PER_KEY: Duration = Duration::from_micros(40);

#[derive(Default)]
pub(crate) struct Eviction {
    pool: Pool,
    /// Whether the timer `evictionTimeProc` exists. There is never more than one.
    timer_running: bool,
    pub(crate) stats: EvictionStats,
}

#[derive(Default)]
pub(crate) struct EvictionStats {
    pub(crate) evicted_keys: u64,
    /// When the memory went over the limit, if it still is.
    pub(crate) exceeded_since: Option<Duration>,
    /// How long it was over the limit before that, in all.
    pub(crate) exceeded_earlier: Duration,
}

/// C's `EVICT_OK`, `EVICT_RUNNING` and `EVICT_FAIL`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// The memory is within the limit, or this is no time to evict.
    Done,
    /// The timer is evicting more. Commands may run meanwhile.
    Running,
    /// The memory is over the limit, and no key can be evicted.
    Failed,
}

/// Evicts keys until the memory is within `maxmemory` or the time is up. A timer does the rest.
///
/// C: evict.c:540-771
fn performEvictions(server: &mut Server) -> Progress {
    if !isSafeToPerformEvictions(server) {
        return Progress::Done;
    }
    let progress = match getMaxmemoryState(server) {
        0 => Progress::Done,
        mem_tofree => {
            let _call = trace::call!(mem_tofree);
            evict_for_one_slice(server, mem_tofree)
        }
    };
    count_time_over_limit(server, progress);
    progress
}

fn evict_for_one_slice(server: &mut Server, mem_tofree: u64) -> Progress {
    let Policy::Evict(scope, order) = server.config.eviction.policy else {
        return Progress::Failed;
    };
    let start = server.monotonic();
    let deadline = start.saturating_add(evictionTimeLimitUs(server.config.eviction.tenacity));
    let (mut mem_freed, mut keys_freed) = (0, 0u64);
    let mut failed = false;

    while mem_freed < mem_tofree {
        let pool = &mut server.eviction.pool;
        let Some((db, key)) = pool.choose(&server.keyspace, (scope, order), &mut server.random)
        else {
            failed = !wait_for_lazyfree(server, deadline);
            break;
        };
        mem_freed += evict_key(server, db, &key);
        keys_freed += 1;

        if keys_freed.is_multiple_of(KEYS_PER_CHECK) {
            // However long the slice is, the replicas go on getting their data.
            propagatePendingCommands(server, Grouping::Separate);
            flushSlavesOutputBuffers(server);
            // What the background thread has freed is not in `mem_freed`.
            if server.config.lazyfree.eviction == Freeing::Lazy && getMaxmemoryState(server) == 0 {
                break;
            }
            if server.monotonic() > deadline {
                trace::fact!("the time is up", keys_freed);
                startEvictionTimeProc(server);
                break;
            }
        }
    }
    propagatePendingCommands(server, Grouping::Separate);
    latency_since(server, Event::EvictionCycle, start);
    match (failed, server.eviction.timer_running) {
        (true, _) => Progress::Failed,
        (false, true) => Progress::Running,
        (false, false) => Progress::Done,
    }
}

/// Deletes a key here, in the AOF and on the replicas. Returns how many bytes that has freed.
fn evict_key(server: &mut Server, db: DbId, key: &[u8]) -> u64 {
    trace::fact!("evicted", key);
    let freeing = server.config.lazyfree.eviction;
    let (before, start) = (server.os.memory_for_limit(server), server.monotonic());
    server.keyspace.dbGenericDelete(db, key, freeing);
    server.os.charge_time(server.net.el.clock(), MODELLED_TIME_PER_KEY);
    latency_since(server, Event::EvictionDel, start);
    let freed = before.saturating_sub(server.os.memory_for_limit(server));

    server.eviction.stats.evicted_keys += 1;
    server.signalModifiedKey(db, key, 0);
    alsoPropagate(server, db, &[freeing.command(), key], Target::All);
    freed
}

/// No key is left to evict, but the background thread may be about to free enough. Waits for it,
/// until the deadline at most, and returns whether the memory is now within the limit.
fn wait_for_lazyfree(server: &mut Server, deadline: Duration) -> bool {
    let start = server.monotonic();
    server.keyspace.lazyfree.catch_up();
    while server.keyspace.lazyfree.pending_objects() > 0
        && getMaxmemoryState(server) > 0
        && let Some(left) = deadline.checked_sub(server.monotonic()).filter(|it| !it.is_zero())
    {
        server.net.el.clock().sleep(left.min(Duration::from_millis(1)));
    }
    latency_since(server, Event::EvictionLazyfree, start);
    getMaxmemoryState(server) == 0
}

/// Whether keys may be deleted now.
///
/// They may not in the middle of a script or a load, nor while clients are paused. A replica never
/// evicts: it must hold whatever its master holds.
///
/// C: evict.c:481-496
fn isSafeToPerformEvictions(server: &mut Server) -> bool {
    !server.net.is_busy()
        && server.loading.is_none()
        && !server.is_replica()
        && !checkClientPauseTimeoutAndReturnIfPaused(server)
}

/// How long one slice of eviction may take: 0.5 ms at the default tenacity of 10.
///
/// C: evict.c:499-514
fn evictionTimeLimitUs(tenacity: u8) -> Duration {
    match tenacity {
        ..=10 => Duration::from_micros(50) * tenacity.into(),
        11..100 => Duration::from_micros(500).mul_f64(1.15_f64.powi(i32::from(tenacity) - 10)),
        100.. => Duration::MAX,
    }
}

/// Starts the timer that evicts, unless it is running already.
///
/// C: evict.c:469-475
fn startEvictionTimeProc(server: &mut Server) {
    if !server.eviction.timer_running {
        server.eviction.timer_running = true;
        let proc = handler!(evictionTimeProc);
        aeCreateTimeEvent(&mut server.net.el, Duration::ZERO, proc, ClientData::NONE, None);
    }
}

/// The server's second timer: evicts one slice in each iteration of the loop, until it is done.
///
/// Its delay is zero, so the poll does not sleep, but clients are served between the slices.
///
/// C: evict.c:455-467
fn evictionTimeProc(server: &mut Server, _id: TimerId, _data: ClientData) -> Again {
    let _call = trace::call!();
    if performEvictions(server) == Progress::Running {
        return Again::After(Duration::ZERO);
    }
    server.eviction.timer_running = false;
    AE_NOMORE
}

fn count_time_over_limit(server: &mut Server, progress: Progress) {
    let (stats, clock) = (&mut server.eviction.stats, server.net.el.clock());
    if progress != Progress::Done {
        stats.exceeded_since.get_or_insert_with(|| clock.getMonotonicUs());
    } else if let Some(since) = stats.exceeded_since.take() {
        stats.exceeded_earlier += clock.getMonotonicUs() - since;
    }
}
