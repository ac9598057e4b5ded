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

/// Iterates until a handler calls [`aeStop`](crate::aeStop).
///
/// C: ae.c:493-500
pub fn aeMain<S: LoopOwner>(state: &mut S) {
    state.el().stop = false;
    while !state.el().stop {
        aeProcessEvents(state, AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP);
    }
}

/// One iteration: sleeps until a descriptor is ready or the nearest timer is due, then runs the
/// file events, then the timers. Returns how many of both there were.
///
/// A handler may call this again, to keep serving during long work.
///
/// # Panics
/// If the poll fails for any reason but a signal. It would fail again at once, for ever.
///
/// C: ae.c:357-469
pub fn aeProcessEvents<S: LoopOwner>(state: &mut S, flags: Flags) -> usize {
    if !flags.intersects(AE_ALL_EVENTS) {
        return 0;
    }
    let _iteration = traced::iteration(state.el());
    let mut processed = 0;

    // With nothing to watch, the poll is still how the loop sleeps until a timer.
    let waits_for_timers = flags.contains(AE_TIME_EVENTS) && !flags.contains(AE_DONT_WAIT);
    if state.el().maxfd.is_some() || waits_for_timers {
        let mut timeout = if waits_for_timers { usUntilEarliestTimer(state.el()) } else { None };

        if flags.contains(AE_CALL_BEFORE_SLEEP)
            && let Some(before_sleep) = state.el().before_sleep
        {
            before_sleep(state);
        }
        // Tested after the hook, which may have just set it. Redis 7.0 tests it before.
        if flags.contains(AE_DONT_WAIT) || state.el().dont_wait {
            timeout = Some(Duration::ZERO);
        }

        let numevents = poll(state.el(), timeout);

        if flags.contains(AE_CALL_AFTER_SLEEP)
            && let Some(after_sleep) = state.el().after_sleep
        {
            after_sleep(state);
        }

        // Redis 7.0 runs file events even when the flag is missing.
        if flags.contains(AE_FILE_EVENTS) {
            for index in 0..numevents {
                // A nested iteration may have left `fired` shorter. Whatever it overwrote and is
                // still ready comes back with the next poll.
                let Some(&fired) = state.el().fired.get(index) else { break };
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

/// The only place where the loop blocks. Refills `fired` and returns its length.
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
/// Reading comes first, so that a reply can leave in the iteration that read its request.
/// `AE_BARRIER` swaps the order to prevent exactly that.
fn process_file_event<S: LoopOwner>(state: &mut S, FiredEvent { fd, mask }: FiredEvent) {
    let invert = aeGetFileEvents(state.el(), fd).contains(AE_BARRIER);
    let (first, second) =
        if invert { (AE_WRITABLE, AE_READABLE) } else { (AE_READABLE, AE_WRITABLE) };

    let mut called = call_handler(state, fd, mask, first);
    // One function registered for both directions got the whole mask, and has dealt with both.
    if !called || !shares_handler(state.el(), fd) {
        called |= call_handler(state, fd, mask, second);
    }
    if !called && mask != AE_NONE {
        trace::fact!("skipped: no longer registered", fd, mask);
    }
}

/// Calls the handler for `direction` if the descriptor was ready for it and is still watched for it.
///
/// `events` is read afresh each time: since the poll, any handler may have closed this descriptor,
/// changed its mask or resized the table.
fn call_handler<S: LoopOwner>(state: &mut S, fd: RawFd, ready: Mask, direction: Mask) -> bool {
    if ready.contains(direction)
        && let Some(event) = state.el().events.get(fd as usize)
        && let Some(handler) = event.handler(direction)
    {
        let client_data = event.client_data;
        (handler.function)(state, fd, client_data, ready);
        return true;
    }
    false
}

fn shares_handler<S>(el: &EventLoop<S>, fd: RawFd) -> bool {
    el.events.get(fd as usize).is_some_and(|event| event.rfile_proc == event.wfile_proc)
}
