//! The clock: the system's, or a manual one that advances only when `sleep` is called.

use std::cell::Cell;
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant};

/// The date at which a manual clock starts: 1 January 2024, 00:00 UTC.
const MANUAL_START: Duration = Duration::from_secs(1_704_067_200);

/// A source of time. Clones of a clock show the same time as the original.
#[derive(Clone, Debug)]
pub struct Clock(Source);

#[derive(Clone, Debug)]
enum Source {
    System { started: Instant },
    Manual { elapsed: Rc<Cell<Duration>> },
}

impl Clock {
    /// Real time.
    pub fn system() -> Self {
        Clock(Source::System { started: Instant::now() })
    }

    /// Time that stands still between calls of [`Clock::sleep`].
    pub fn manual() -> Self {
        Clock(Source::Manual { elapsed: Rc::default() })
    }

    /// Returns the time since the clock was created. It is monotonic: it never goes back, even if
    /// the system's date is changed, which is why timers use it.
    ///
    /// C: monotonic.c:133-141
    pub fn getMonotonicUs(&self) -> Duration {
        match &self.0 {
            Source::System { started } => started.elapsed(),
            Source::Manual { elapsed } => elapsed.get(),
        }
    }

    /// Returns the wall-clock time since 1970. It jumps when somebody sets the system's clock.
    ///
    /// C: server.c:189-197
    pub fn ustime(&self) -> Duration {
        match &self.0 {
            Source::System { .. } => date(),
            Source::Manual { elapsed } => MANUAL_START.saturating_add(elapsed.get()),
        }
    }

    /// Lets `time` pass: the system's clock blocks the thread, a manual one jumps ahead.
    pub fn sleep(&self, time: Duration) {
        match &self.0 {
            Source::System { .. } => thread::sleep(time),
            Source::Manual { elapsed } => elapsed.set(elapsed.get().saturating_add(time)),
        }
    }
}

/// Reads the wall clock with `clock_gettime`. Every command does this twice, and going through
/// `SystemTime` would add a subtraction that costs as much as reading the clock.
fn date() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_REALTIME, &mut now) };
    Duration::new(now.tv_sec.max(0) as u64, now.tv_nsec as u32)
}
