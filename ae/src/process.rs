//! The loop itself.

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use crate::event_loop::{EventLoop, LoopOwner};
use crate::file_event::aeGetFileEvents;
use crate::flags::{
    AE_ALL_EVENTS, AE_BARRIER, AE_CALL_AFTER_SLEEP, AE_CALL_BEFORE_SLEEP, AE_DONT_WAIT,
    AE_FILE_EVENTS, AE_NONE, AE_READABLE, AE_TIME_EVENTS, AE_WRITABLE, Flags, Mask,
};
use crate::poller::FiredEvent;
use crate::time_event::{processTimeEvents, usUntilEarliestTimer};
use crate::traced;

/// Runs the event loop, one iteration after another, until a handler calls
/// [`aeStop`](crate::aeStop).
///
/// C: ae.c:493-500
pub fn aeMain<S: LoopOwner>(state: &mut S) {
    state.el().stop = false;
    while !state.el().stop {
        aeProcessEvents(state, AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP);
    }
}

/// Runs one iteration: sleeps until a descriptor is ready or the nearest timer is due, then calls
/// the handlers of the ready descriptors, then those of the due timers. Returns the number of file
/// events and timers processed.
///
/// A handler may call this recursively, to keep serving other clients during long work.
///
/// # Panics
/// If the poll fails for any reason but a signal, since retrying would only fail again for ever.
///
/// C: ae.c:357-469
pub fn aeProcessEvents<S: LoopOwner>(state: &mut S, flags: Flags) -> usize {
    let mut processed = 0;
    if !flags.intersects(AE_ALL_EVENTS) {
        return 0;
    }
    let _iteration = traced::iteration(state.el());

    // Poll even if no descriptor is watched: the poll is also how the loop sleeps until a timer.
    let waits_for_timers = flags.contains(AE_TIME_EVENTS) && !flags.contains(AE_DONT_WAIT);
    if state.el().maxfd.is_some() || waits_for_timers {
        let mut timeout = if waits_for_timers { usUntilEarliestTimer(state.el()) } else { None };

        if flags.contains(AE_CALL_BEFORE_SLEEP)
            && let Some(before_sleep) = state.el().before_sleep
        {
            before_sleep(state);
        }
        // `dont_wait` is tested after the hook, which may have set it. Redis 7.0 tests it before.
        if flags.contains(AE_DONT_WAIT) || state.el().dont_wait {
            timeout = Some(Duration::ZERO);
        }

        let numevents = poll(state.el(), timeout);

        if flags.contains(AE_CALL_AFTER_SLEEP)
            && let Some(after_sleep) = state.el().after_sleep
        {
            after_sleep(state);
        }

        // Redis 7.0 runs the file events even without this flag.
        if flags.contains(AE_FILE_EVENTS) {
            for j in 0..numevents {
                // A handler that ran the loop recursively has overwritten `fired`, which may now be
                // shorter. No event is lost: the next poll reports whatever is still ready.
                let Some(&fired) = state.el().fired.get(j) else { break };
                process_file_event(state, fired);
                processed += 1;
            }
        }
    }

    if flags.contains(AE_TIME_EVENTS) {
        processed += processTimeEvents(state);
    }
    processed
}

/// Calls the poller, the only place where the loop blocks. Refills `fired` and returns its length.
fn poll<S>(el: &mut EventLoop<S>, timeout: Option<Duration>) -> usize {
    traced::sleep(timeout);
    el.fired.clear();
    if let Err(error) = el.poller.aeApiPoll(timeout, &mut el.fired)
        && error.kind() != io::ErrorKind::Interrupted
    {
        panic!("aeApiPoll: {}, {error}", el.poller.aeApiName());
    }
    traced::fired(&el.fired);
    el.fired.len()
}

/// Calls the handlers of one ready descriptor.
///
/// The read handler runs first, so that a reply can be written in the same iteration that read its
/// request. `AE_BARRIER` swaps the order, for when the reply must not be written so soon.
fn process_file_event<S: LoopOwner>(state: &mut S, FiredEvent { fd, mask }: FiredEvent) {
    let mut called = false;
    let invert = aeGetFileEvents(state.el(), fd).contains(AE_BARRIER);

    if !invert {
        called |= call_handler(state, fd, mask, AE_READABLE);
    }
    // If one function handles both directions, it is called only once: it was passed the whole
    // mask, so it has dealt with both.
    if !called || !shares_handler(state.el(), fd) {
        called |= call_handler(state, fd, mask, AE_WRITABLE);
    }
    if invert && (!called || !shares_handler(state.el(), fd)) {
        called |= call_handler(state, fd, mask, AE_READABLE);
    }
    if !called && mask != AE_NONE {
        trace::fact!("skipped: no longer registered", fd, mask);
    }
}

/// Calls the handler for `direction` if the descriptor was ready in that direction and is still
/// registered for it. Returns whether a handler was called.
///
/// `events` is read afresh each time: since the poll, any handler may have closed this descriptor,
/// changed its mask or resized the table.
fn call_handler<S: LoopOwner>(state: &mut S, fd: RawFd, ready: Mask, direction: Mask) -> bool {
    if ready.contains(direction)
        && let Some(fe) = state.el().events.get(fd as usize)
        && let Some(handler) = fe.handler(direction)
    {
        let client_data = fe.client_data;
        (handler.function)(state, fd, client_data, ready);
        return true;
    }
    false
}

fn shares_handler<S>(el: &EventLoop<S>, fd: RawFd) -> bool {
    el.events.get(fd as usize).is_some_and(|fe| fe.rfile_proc == fe.wfile_proc)
}
