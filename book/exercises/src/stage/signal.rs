//! Sends the server a real signal.

use super::world::{announce, world};

/// Raises SIGHUP `times` times, and returns once its handler has run for each. `moment` says when
/// that is, for the trace. The `World` must not be borrowed, since the handler may use it.
pub(crate) fn raise_sighup(times: usize, moment: &str) {
    let often = if times == 1 { String::new() } else { format!(" {times} times") };
    announce("SIGHUP", &format!("arrives{often}, {moment}"), None);
    world(|world| (world.signals, world.in_signal_handler) = (world.signals + times, true));
    for _ in 0..times {
        // SAFETY: the call takes no pointer.
        unsafe { libc::raise(libc::SIGHUP) };
    }
    world(|world| world.in_signal_handler = false);
}
