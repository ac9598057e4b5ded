//! The signals that ask the server to stop, and those that it ignores.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};

use crate::init::StartupError;
use crate::persistence::rdb::rdbRemoveTempFile;
use crate::process::debug;
use crate::process::log::Logger;

/// The two signals that end the server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShutdownSignal {
    /// SIGTERM, which `kill` sends.
    Term,
    /// SIGINT, which Ctrl-C sends.
    Int,
}

/// All that a signal handler shares with the rest of the server.
#[derive(Clone)]
pub struct SignalHandler {
    shutdown_asap: Arc<AtomicBool>,
    log: Arc<Logger>,
    /// Does nothing unless the server has the process, and so its working directory, to itself.
    remove_temp_file: fn(),
    /// Must run no destructor or exit hook: they might need a lock that the signal interrupted.
    exit_now: fn(i32) -> !,
}

impl SignalHandler {
    pub(crate) fn new(log: Arc<Logger>, exit_now: fn(i32) -> !) -> Self {
        SignalHandler { shutdown_asap: Arc::default(), log, remove_temp_file: || {}, exit_now }
    }

    /// Sets the flag `shutdown_asap`, which the next `serverCron` acts on. If it is set already, a
    /// SIGINT exits at once, so that a second Ctrl-C ends a server whose loop is stuck.
    ///
    /// This may run between any two instructions, so it takes no lock and allocates nothing.
    ///
    /// C: server.c:6307-6336
    pub fn sigShutdownHandler(&self, signal: ShutdownSignal) {
        let already_asked = self.shutdown_asap.swap(true, Ordering::Relaxed);
        if already_asked && signal == ShutdownSignal::Int {
            self.log.serverLogFromHandler("You insist... exiting now.");
            (self.remove_temp_file)();
            (self.exit_now)(1);
        }
        self.log.serverLogFromHandler(match signal {
            ShutdownSignal::Term => "Received SIGTERM scheduling shutdown...",
            ShutdownSignal::Int => "Received SIGINT scheduling shutdown...",
        });
    }

    pub(crate) fn shutdown_asap(&self) -> bool {
        self.shutdown_asap.load(Ordering::Relaxed)
    }

    /// Clears the flag, and says whether it was set.
    pub(crate) fn cancel_shutdown(&self) -> bool {
        self.shutdown_asap.swap(false, Ordering::Relaxed)
    }
}

/// Installs the handlers for shutting down and for crashes, and ignores three other signals.
///
/// C: server.c:6338-6360
pub(crate) fn setupSignalHandlers(handler: &SignalHandler) -> Result<(), StartupError> {
    // Each would end the process: when its terminal closes, on a write to a client that has gone,
    // and on a write past the limit for a file's size.
    for signal in [SIGHUP, SIGPIPE, SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    for (number, signal) in [(SIGTERM, ShutdownSignal::Term), (SIGINT, ShutdownSignal::Int)] {
        let handler = SignalHandler {
            remove_temp_file: rdbRemoveTempFile,
            exit_now: signal_hook::low_level::exit,
            ..handler.clone()
        };
        let action = move || handler.sigShutdownHandler(signal);
        // SAFETY: the action uses only an atomic, `open`, `write`, `close`, `unlink` and `_exit`.
        let registered = unsafe { signal_hook::low_level::register(number, action) };
        registered.map_err(|error| StartupError(format!("Can't handle signals: {error}")))?;
    }
    debug::install_crash_report(handler.log.clone());
    Ok(())
}
