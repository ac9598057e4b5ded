//! Waiting that a signal cuts short, so that there is a chance to clean up.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::Result;

/// Longer than TILT, which a stall of the machine can bring on.
pub(super) const PATIENCE: Duration = Duration::from_secs(60);

pub(super) const POLL_PERIOD: Duration = Duration::from_millis(10);

pub(super) struct Waiter {
    /// The signal that has asked this program to end, or zero.
    signal: Arc<AtomicUsize>,
}

impl Waiter {
    pub(super) fn new() -> io::Result<Self> {
        let signal = Arc::new(AtomicUsize::new(0));
        for number in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
            signal_hook::flag::register_usize(number, Arc::clone(&signal), number as usize)?;
        }
        Ok(Waiter { signal })
    }

    /// Asks `poll` again and again, until it says yes.
    pub(super) fn until(&self, what: &str, mut poll: impl FnMut() -> Result<bool>) -> Result {
        let start = Instant::now();
        while self.signal.load(Ordering::Relaxed) == 0 {
            if poll()? {
                return Ok(());
            }
            if start.elapsed() > PATIENCE {
                return Err(format!("Gave up waiting for {what}.").into());
            }
            thread::sleep(POLL_PERIOD);
        }
        Err("Interrupted.".into())
    }

    /// If a signal has come, ends the program as it would have, so that a shell can tell.
    pub(super) fn obey_signal(&self) -> io::Result<()> {
        match self.signal.load(Ordering::Relaxed) {
            0 => Ok(()),
            number => signal_hook::low_level::emulate_default_handler(number as libc::c_int),
        }
    }
}
