//! Shows where the loop is stuck. Every cron tick postpones a SIGALRM, so the signal arrives only if
//! the ticks stop. Its handler then interrupts the code that is stuck, and records its stack.

use std::ffi::c_void;
use std::fmt::Write;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};

use signal_hook::consts::SIGALRM;

use crate::process::log::Logger;
use crate::state::Server;

/// The stack at the last alarm. Naming its frames allocates, which has to wait for the next tick.
static FRAMES: [AtomicPtr<c_void>; 64] = [const { AtomicPtr::new(ptr::null_mut()) }; 64];
static FRAME_COUNT: AtomicUsize = AtomicUsize::new(0);

static INSTALLED: OnceLock<Result<(), String>> = OnceLock::new();

/// Starts or stops the watchdog, after `watchdog-period` has changed.
///
/// C: debug.c:2176-2203
pub(crate) fn applyWatchdogPeriod(server: &mut Server) -> Result<(), String> {
    if server.config.watchdog_period == 0 {
        if INSTALLED.get().is_some() {
            watchdogScheduleSignal(0);
        }
        return Ok(());
    }
    let log = server.log.clone();
    let install = || {
        // The first walk of a stack may allocate, so it happens here.
        backtrace::trace(|_frame| true);
        let action = move || watchdogSignalHandler(&log);
        // SAFETY: the action writes a line, walks its own stack and stores to atomics.
        let registered = unsafe { signal_hook::low_level::register(SIGALRM, action) };
        registered.map(drop).map_err(|error| format!("Can't handle SIGALRM: {error}"))
    };
    INSTALLED.get_or_init(install).clone()?;

    // With a period of less than two ticks, the signal would arrive on a healthy server.
    server.config.watchdog_period = server.config.watchdog_period.max(1000 / server.hz * 2);
    watchdogScheduleSignal(server.config.watchdog_period);
    Ok(())
}

/// Postpones the alarm, after logging the stack that the last one caught.
pub(crate) fn feed_watchdog(server: &Server) {
    if server.config.watchdog_period == 0 {
        return;
    }
    let count = FRAME_COUNT.swap(0, Relaxed);
    if count > 0 {
        logStackTrace(&server.log, &FRAMES[..count]);
    }
    watchdogScheduleSignal(server.config.watchdog_period);
}

/// The handler for SIGALRM: records the stack of the code that is holding up the loop.
///
/// C: debug.c:2144-2160
fn watchdogSignalHandler(log: &Logger) {
    log.serverLogFromHandler("--- WATCHDOG TIMER EXPIRED ---");
    let mut count = 0;
    // SAFETY: no other thread walks a stack. This form takes no lock that the signal could find held.
    unsafe {
        backtrace::trace_unsynchronized(|frame| {
            FRAMES[count].store(frame.ip(), Relaxed);
            count += 1;
            count < FRAMES.len()
        });
    }
    FRAME_COUNT.store(count, Relaxed);
}

/// Logs a recorded stack, with the names of its functions.
///
/// C: debug.c:1733-1761
fn logStackTrace(log: &Logger, frames: &[AtomicPtr<c_void>]) {
    let mut text = "------ STACK TRACE ------\n".to_string();
    for frame in frames {
        backtrace::resolve(frame.load(Relaxed), |symbol| {
            let name = symbol.name().map_or("?".to_string(), |name| format!("{name:#}"));
            let _ = match (symbol.filename(), symbol.lineno()) {
                (Some(file), Some(line)) => writeln!(text, "{name} at {}:{line}", file.display()),
                _ => writeln!(text, "{name}"),
            };
        });
    }
    log.write_raw((text + "--------\n").as_bytes());
}

/// Has SIGALRM sent once, after so many milliseconds, in place of any earlier timer. Zero cancels.
///
/// C: debug.c:2165-2175
fn watchdogScheduleSignal(period_ms: u32) {
    let (seconds, micros) = (period_ms / 1000, period_ms % 1000 * 1000);
    let timer = libc::itimerval {
        it_value: libc::timeval { tv_sec: seconds as _, tv_usec: micros as _ },
        it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 },
    };
    // SAFETY: the kernel reads one `itimerval`.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
}
