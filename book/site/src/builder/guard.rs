//! The build plays every scenario in this process, on a server that a reader may have broken in any
//! way. This keeps a panic from ending the build, and a handler that never returns from hanging it.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{process, thread};

use runner::{Options, Run, Scenario};

/// Ticks are counted, not time, so that a laptop's sleep does not count.
const TICK: Duration = Duration::from_millis(50);
/// Several times what the longest run takes.
const LONG_RUN: Duration = Duration::from_secs(5);
/// How far all the runs together may go beyond that.
const MAX_OVERTIME: Duration = Duration::from_secs(15);
const MAX_MEMORY: u64 = 2 << 30;

/// The name of the scenario that is being played. Each run has a copy of its own, which ends with it.
static PLAYING: Mutex<Weak<String>> = Mutex::new(Weak::new());

/// [`runner::run`], where [`watched`] can see it.
pub(crate) fn play(scenario: &Scenario, options: &Options) -> Run {
    let name = Arc::new(scenario.name().to_string());
    *PLAYING.lock().expect("its holders don't panic") = Arc::downgrade(&name);
    runner::run(scenario, options)
}

/// Turns a panic into an error.
pub(crate) fn caught<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|thrown| {
        let message = thrown.downcast_ref::<String>().map(String::as_str);
        let message = message.or(thrown.downcast_ref().copied()).unwrap_or("no message");
        Err(format!("a panic: {message}"))
    })
}

/// Does the work. If a run in it is stuck, this ends the process, since a thread can't be stopped.
pub(super) fn watched<T>(advice: &str, work: impl FnOnce() -> T) -> T {
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let tick = || {
                let is_working = done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout);
                Some(PLAYING.lock().ok()?.clone()).filter(|_| is_working)
            };
            if let Some(cause) = wait_until_stuck(tick) {
                let _ = writeln!(io::stderr(), "The book can't be built: {cause}\n{advice}");
                process::exit(1);
            }
        });
        let _working = working;
        work()
    })
}

/// Says what is wrong, unless the work ends first. Until it does, `tick` gives the latest run.
fn wait_until_stuck(mut tick: impl FnMut() -> Option<Weak<String>>) -> Option<String> {
    let most_memory = launch::own_usage().peak_memory + MAX_MEMORY;
    let (mut seen, mut playing, mut overtime) = (Weak::new(), Duration::ZERO, Duration::ZERO);
    while let Some(current) = tick() {
        let Some(name) = current.upgrade() else { continue };
        playing = if current.ptr_eq(&seen) { playing + TICK } else { Duration::ZERO };
        seen = current;
        if playing > LONG_RUN {
            overtime += TICK;
        }
        if overtime > MAX_OVERTIME || launch::own_usage().peak_memory > most_memory {
            return Some(format!(
                "the server is stuck in the scenario {name}. To see where: cargo snapshots {name}"
            ));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let count = 3;
        assert_eq!(caught::<()>(|| panic!("plain")), Err("a panic: plain".into()));
        assert_eq!(caught::<()>(|| panic!("{count} left")), Err("a panic: 3 left".into()));
    }

    #[test]
    fn a_run_that_goes_on_is_stuck_and_many_short_ones_are_not() {
        let watch = |ticks_per_run: usize| {
            let (mut ticks, mut run) = (0..10_000, Arc::default());
            let tick = || {
                let tick = ticks.next();
                if tick.is_some_and(|tick| tick % ticks_per_run == 0) {
                    run = Arc::new("ping".to_string());
                }
                tick.map(|_| Arc::downgrade(&run))
            };
            wait_until_stuck(tick)
        };
        assert_eq!(watch(50), None);
        for ticks_per_run in [200, usize::MAX] {
            assert!(watch(ticks_per_run).unwrap().contains("stuck in the scenario ping"));
        }
    }
}
