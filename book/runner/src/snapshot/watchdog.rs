//! Ends a worker that is stuck, or that takes too much memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Ticks are counted, not time, so that a laptop's sleep does not count.
const TICK: Duration = Duration::from_millis(10);

/// What a scenario may take.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Limits {
    /// On one poller.
    pub(super) events: usize,
    /// From one poll to the next.
    pub(super) events_awake: usize,
    /// Processor time without an event. Unlike the clock, it does not grow on a busy machine.
    pub(super) computing: Duration,
    /// Time without an event.
    pub(super) waiting: Duration,
    /// Time on one poller.
    pub(super) playing: Duration,
    pub(super) megabytes: u64,
}

impl Limits {
    /// Several times what any built-in scenario takes.
    pub(super) const SMALL: Limits = Limits {
        events: 200_000,
        events_awake: 20_000,
        computing: Duration::from_secs(2),
        waiting: Duration::from_secs(8),
        playing: Duration::from_secs(20),
        megabytes: 256,
    };

    /// Enough for the most data and the longest trace that a scenario may have.
    pub(super) const ANY: Limits = Limits {
        events: crate::play::MAX_EVENTS,
        events_awake: crate::play::MAX_EVENTS,
        computing: Duration::from_secs(20),
        waiting: Duration::from_secs(30),
        playing: Duration::from_secs(50),
        megabytes: 2048,
    };
}

/// Calls `stop` with the reason, on a thread of its own. `events` starts again with each poller.
pub(super) fn start(
    limits: Limits,
    events: &'static AtomicUsize,
    stop: impl FnOnce(String) + Send + 'static,
) {
    let none = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the kernel reads one `rlimit`. If it refuses, a crash may leave a core file.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &none) };
    thread::spawn(move || stop(format!("The server was stopped: {}.", watch(limits, events))));
}

fn watch(limits: Limits, events: &AtomicUsize) -> String {
    let (mut seen, mut memory, mut computed) = (0, 0, Duration::ZERO);
    let (mut waiting, mut playing) = (Duration::ZERO, Duration::ZERO);
    // On Linux, a process starts with its parent's peak.
    let most_memory = launch::own_usage().peak_memory + (limits.megabytes << 20);
    loop {
        thread::sleep(TICK);
        let (count, usage) = (events.load(Relaxed), launch::own_usage());
        playing = if count < seen { Duration::ZERO } else { playing + TICK };
        waiting += TICK;
        // Memory that keeps growing is left to reach its own limit, which says more.
        if (count, usage.peak_memory) != (seen, memory) {
            (seen, memory) = (count, usage.peak_memory);
            (computed, waiting) = (usage.processor_time, Duration::ZERO);
        }

        if usage.peak_memory > most_memory {
            return format!("its memory grew past {} MB", limits.megabytes);
        } else if usage.processor_time.saturating_sub(computed) > limits.computing {
            return format!(
                "it computed for {:?} without reaching a trace point",
                limits.computing
            );
        } else if waiting > limits.waiting {
            return format!("it waited for {:?}, and nothing happened", limits.waiting);
        } else if playing > limits.playing {
            return format!("it was still going after {:?}", limits.playing);
        }
    }
}
