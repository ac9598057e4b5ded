//! The report that a dying server leaves in its log.

use std::backtrace::Backtrace;
use std::ffi::{c_int, c_void};
use std::sync::{Arc, OnceLock};
use std::{mem, panic, process, ptr};

use signal_hook::consts::{SIGABRT, SIGALRM, SIGBUS, SIGFPE, SIGILL, SIGSEGV};
use trace::printable;

use crate::REDIS_VERSION;
use crate::process::log::Logger;

/// Room for the handler, which may be called because the ordinary stack has overflowed.
const HANDLER_STACK_SIZE: usize = 1024 * 1024;

/// How long a report may take before the process is ended without it.
const REPORT_SECONDS: u32 = 30;

/// A signal handler takes no argument of ours, so it finds the log here.
static LOG: OnceLock<Arc<Logger>> = OnceLock::new();

/// Reports panics and fatal signals. signal-hook refuses such signals, so this uses `sigaction`.
pub(crate) fn install_crash_report(log: Arc<Logger>) {
    LOG.get_or_init(|| log);
    panic::set_hook(Box::new(|panic| {
        printCrashReport(&format!("The server {panic}"));
        die_of(SIGABRT);
    }));

    let stack = vec![0u8; HANDLER_STACK_SIZE].leak();
    // SAFETY: all zeros are a valid `stack_t` and `sigaction`. The stack is never freed, and the
    // handler has the signature that `SA_SIGINFO` calls for.
    unsafe {
        let mut alternate: libc::stack_t = mem::zeroed();
        (alternate.ss_sp, alternate.ss_size) = (stack.as_mut_ptr().cast(), stack.len());
        libc::sigaltstack(&alternate, ptr::null_mut());

        // `SA_RESETHAND`: a second crash, inside the report, ends the process.
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_flags =
            libc::SA_NODEFER | libc::SA_RESETHAND | libc::SA_SIGINFO | libc::SA_ONSTACK;
        action.sa_sigaction = sigsegvHandler as *const () as usize;
        for signal in [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT] {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// The handler for fatal signals: logs a crash report, and lets the signal end the process.
///
/// C: debug.c:2010-2063
extern "C" fn sigsegvHandler(signal: c_int, info: *mut libc::siginfo_t, _context: *mut c_void) {
    // The report allocates, and the crash may have happened inside the allocator, with its lock
    // held. So one line is written first, and an alarm ends a report that hangs.
    if let Some(log) = LOG.get() {
        log.serverLogFromHandler("Received a fatal signal.");
    }
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(SIGALRM, libc::SIG_DFL);
        libc::alarm(REPORT_SECONDS);
    }

    let name = signal_hook::low_level::signal_name(signal).unwrap_or("?");
    let mut cause = format!("The server crashed by signal: {signal} ({name})");
    if signal == SIGSEGV || signal == SIGBUS {
        // SAFETY: the kernel passes a valid `siginfo_t`, with an address for these two signals.
        cause += &format!("\nAccessing address: {:?}", unsafe { (*info).si_addr() });
    }
    printCrashReport(&cause);
    die_of(signal);
}

/// Logs the cause of a crash, with a backtrace.
///
/// C: debug.c:2065-2081
fn printCrashReport(cause: &str) {
    let Some(log) = LOG.get() else { return };
    let write = |text: &str| {
        let lines: String = text.lines().map(|line| printable(line) + "\n").collect();
        log.write_raw(lines.as_bytes());
    };
    let version = env!("CARGO_PKG_VERSION");
    write(&format!(
        "\n=== AEWALK BUG REPORT START ===\naewalk {version}, as Redis {REDIS_VERSION}"
    ));
    write(cause);
    write(&format!("\n------ STACK TRACE ------\n{}", Backtrace::force_capture()));
    write("=== AEWALK BUG REPORT END ===");
}

/// Ends the process as the signal would have, with its exit status and its core dump.
fn die_of(signal: c_int) -> ! {
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    process::abort()
}

/// Causes a real fault, by having the C library write where the kernel forbids it.
pub(super) fn write_to_read_only_page() {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the page is new and nothing else refers to it. The write never completes.
    unsafe {
        let page = libc::mmap(ptr::null_mut(), 4096, libc::PROT_READ, flags, -1, 0);
        libc::memset(std::hint::black_box(page), 1, 1);
    }
}
