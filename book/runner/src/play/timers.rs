//! A scenario's own timers, on the server's loop.

use std::cell::{Cell, RefCell};

use ae::{AE_DONT_WAIT, AE_NOMORE, AE_TIME_EVENTS, Again, ClientData, LoopOwner, TimerId, handler};
use ae::{aeCreateTimeEvent, aeDeleteTimeEvent, aeProcessEvents};
use server::Server;

use super::state;
use crate::scenario::Timer;

thread_local! {
    /// Indexed by the timers' client data. `times` counts down.
    static TIMERS: RefCell<Vec<(TimerId, Timer)>> = const { RefCell::new(Vec::new()) };
    /// Whether a timer's handler is running the loop.
    static IS_NESTED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn create(server: &mut Server, timers: &[Timer]) {
    let mut created = Vec::new();
    for (index, timer) in timers.iter().enumerate() {
        let (el, data) = (server.el(), ClientData(index));
        let id = aeCreateTimeEvent(el, timer.after, handler!(tick), data, Some(finalizer));
        created.push((id, timer.clone()));
    }
    TIMERS.set(created);
    IS_NESTED.set(false);
}

fn tick(server: &mut Server, _id: TimerId, ClientData(index): ClientData) -> Again {
    let (timer, victim) = TIMERS.with_borrow_mut(|timers| {
        let timer = &mut timers[index].1;
        timer.times = timer.times.map(|times| times.saturating_sub(1));
        let timer = timer.clone();
        let victim = timers.iter().find(|(_, other)| timer.deletes.as_ref() == Some(&other.name));
        (timer, victim.map(|&(id, _)| id))
    });
    if timer.times.is_some() {
        state::with(|state| state.standstill.end());
    }
    let _call = trace::call!(name = timer.name);
    if let Some(victim) = victim {
        let _ = aeDeleteTimeEvent(server.el(), victim);
    }
    // The inner iteration calls this handler again, since its timer is still due, unless it has been
    // deleted. That call must not nest too, or there would be no end.
    if timer.nests && !IS_NESTED.replace(true) {
        aeProcessEvents(server, AE_TIME_EVENTS | AE_DONT_WAIT);
        IS_NESTED.set(false);
    }
    match timer.every {
        Some(period) if timer.times != Some(0) => {
            trace::fact!("asks to run again", after = period);
            Again::After(period)
        }
        _ => {
            trace::fact!("returns AE_NOMORE");
            AE_NOMORE
        }
    }
}

fn finalizer(_server: &mut Server, ClientData(index): ClientData) {
    let name = TIMERS.with_borrow(|timers| timers[index].1.name.clone());
    let _call = trace::call!(name);
}
