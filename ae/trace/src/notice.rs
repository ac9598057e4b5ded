//! What a server tells whoever is driving it. A notice is no part of the trace.

use std::cell::Cell;

use crate::record::enabled;

/// Something that a scenario's runner must know, and that no event says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// A long script or load is about to run the loop from inside itself.
    NestedLoop,
    /// This server is a sentinel with this id.
    SentinelId(&'a str),
}

thread_local! {
    static LISTENER: Cell<Option<fn(Notice)>> = const { Cell::new(None) };
}

/// Hands this thread's notices to `listener`, until [`stop`](crate::stop).
pub fn on_notice(listener: fn(Notice)) {
    LISTENER.set(Some(listener));
}

/// Gives a notice, if this thread is recording and has a listener.
pub fn notice(notice: Notice) {
    if let Some(listener) = LISTENER.get().filter(|_| enabled()) {
        listener(notice);
    }
}

pub(crate) fn stop_listening() {
    LISTENER.set(None);
}
