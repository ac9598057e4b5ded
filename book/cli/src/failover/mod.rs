//! `aewalk failover`: four real servers, a crash, and the sentinel's own events as they happen.

mod node;
mod story;
mod wait;

use crate::Result;
use wait::Waiter;

pub(crate) fn main() -> Result {
    let waiter = Waiter::new()?;
    // The servers and their folder are gone when this returns, however it does.
    let outcome = story::tell(&waiter);
    waiter.obey_signal()?;
    outcome
}
