//! Time events: an unsorted list of timers, walked once per iteration.

use std::error::Error;
use std::fmt;
use std::time::Duration;

use crate::event_loop::{EventLoop, LoopOwner};
use crate::handler::{ClientData, Handler};
use crate::traced;

/// Identifies a timer. Ids count up from zero and are never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimerId(pub(crate) u64);

/// What a timer's handler returns, to say when the timer should run again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Again {
    /// Run again this long after the handler has returned.
    After(Duration),
    /// Never: delete the timer.
    Never,
}

/// What a timer's handler returns to have the timer deleted.
pub const AE_NOMORE: Again = Again::Never;

/// Called when a timer is due.
pub type TimeProc<S> = Handler<fn(&mut S, TimerId, ClientData) -> Again>;

/// Called when a deleted timer is removed from the list, whether it was deleted by
/// `aeDeleteTimeEvent` or by returning `AE_NOMORE`.
pub type FinalizerProc<S> = fn(&mut S, ClientData);

/// No timer has that id, or the timer has been deleted already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoSuchTimer;

impl fmt::Display for NoSuchTimer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("no such timer")
    }
}

impl Error for NoSuchTimer {}

/// One timer: its deadline, and the handler to call then.
///
/// C: ae.h:80-90
pub(crate) struct TimeEvent<S> {
    pub(crate) id: TimerId,
    /// The deadline, on the monotonic clock.
    pub(crate) when: Duration,
    pub(crate) time_proc: TimeProc<S>,
    finalizer_proc: Option<FinalizerProc<S>>,
    client_data: ClientData,
    /// Marks a timer that is waiting to be freed. C sets the id to `AE_DELETED_EVENT_ID` instead.
    deleted: bool,
    /// How many calls of `time_proc` are in progress. The handler may run the loop recursively, and
    /// the inner iteration must not free a timer whose handler is still running.
    refcount: u32,
}

/// Adds a timer that calls `time_proc` once `delay` has passed, and returns the timer's id.
///
/// C: ae.c:215-236
pub fn aeCreateTimeEvent<S>(
    el: &mut EventLoop<S>,
    delay: Duration,
    time_proc: TimeProc<S>,
    client_data: ClientData,
    finalizer_proc: Option<FinalizerProc<S>>,
) -> TimerId {
    let _call = trace::call!(delay, time_proc);
    let id = TimerId(el.next_timer_id);
    el.next_timer_id += 1;
    let when = el.clock.getMonotonicUs().saturating_add(delay);
    let te =
        TimeEvent { id, when, time_proc, finalizer_proc, client_data, deleted: false, refcount: 0 };
    traced::timer_set(&te);
    el.timers.push_front(te);
    id
}

/// Marks a timer as deleted, so that it never runs again. It stays in the list until
/// `processTimeEvents` frees it, so this is safe to call from any handler, even the timer's own.
///
/// C: ae.c:238-249
pub fn aeDeleteTimeEvent<S>(el: &mut EventLoop<S>, id: TimerId) -> Result<(), NoSuchTimer> {
    let _call = trace::call!(id);
    for te in &mut el.timers {
        if te.id == id && !te.deleted {
            te.deleted = true;
            traced::timer_deleted(id);
            return Ok(());
        }
    }
    Err(NoSuchTimer)
}

/// Returns the time until the next timer is due: zero if one is overdue, `None` if there are none.
/// Deleted timers do not count.
///
/// C: ae.c:260-273
pub(crate) fn usUntilEarliestTimer<S>(el: &EventLoop<S>) -> Option<Duration> {
    if el.timers.is_empty() {
        return None;
    }

    let mut earliest = None;
    for te in &el.timers {
        // Redis 7.0 also counts deleted timers, and so wakes up for nothing.
        if !te.deleted && earliest.is_none_or(|when| te.when < when) {
            earliest = Some(te.when);
        }
    }
    let earliest = earliest?;

    let now = el.clock.getMonotonicUs();
    Some(earliest.saturating_sub(now))
}

/// Walks the timer list once: frees deleted timers, runs the due ones, and returns how many ran.
///
/// A timer created during the walk goes to the head of the list, which the walk has already passed,
/// so it waits for the next call. Otherwise timers that create timers could keep the loop from ever
/// polling the descriptors.
///
/// C: ae.c:276-340
pub(crate) fn processTimeEvents<S: LoopOwner>(state: &mut S) -> usize {
    let _call = trace::call!();
    let mut processed = 0;
    let mut position = 0;
    let mut now = state.el().clock.getMonotonicUs();
    while let Some(te) = state.el().timers.get_mut(position) {
        let id = te.id;

        if te.deleted {
            if te.refcount > 0 {
                position += 1;
                continue;
            }
            free_timer(state, position);
            now = state.el().clock.getMonotonicUs();
            position = position_of(state.el(), id);
            continue;
        }

        if te.when <= now {
            let (time_proc, client_data) = (te.time_proc, te.client_data);
            te.refcount += 1;
            let again = (time_proc.function)(state, id, client_data);
            // `refcount` has kept the timer in the list, but the handler may have moved it.
            position = position_of(state.el(), id);
            now = state.el().clock.getMonotonicUs();
            let te = &mut state.el().timers[position];
            te.refcount -= 1;
            processed += 1;
            match again {
                _ if te.deleted => {}
                Again::After(delay) => {
                    te.when = now.saturating_add(delay);
                    traced::timer_set(te);
                }
                Again::Never => {
                    te.deleted = true;
                    traced::timer_deleted(id);
                }
            }
        }
        position += 1;
    }
    processed
}

/// Where the timer with this id is now, or the next older one if it has been freed. The list is in
/// descending order of id.
fn position_of<S>(el: &EventLoop<S>, id: TimerId) -> usize {
    el.timers.partition_point(|te| te.id > id)
}

fn free_timer<S: LoopOwner>(state: &mut S, position: usize) {
    let Some(te) = state.el().timers.remove(position) else { return };
    traced::timer_freed(te.id);
    if let Some(finalizer_proc) = te.finalizer_proc {
        finalizer_proc(state, te.client_data);
    }
}
