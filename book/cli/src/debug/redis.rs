//! `aewalk debug --redis`. This process stays beside the debugger, to be the scenario's clients and
//! to clean up afterwards.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use aewalk::Scenario;
use launch::Process;
use runner::{DebuggedRedis, Redis};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::Arguments;
use crate::Result;

/// How often the debugger's questions, and its end, are looked for.
const PERIOD: Duration = Duration::from_millis(5);

/// How long a debugger that has been told to end may take, before it is killed.
const GRACE: Duration = Duration::from_secs(5);

pub(super) fn main(arguments: &Arguments, scenario: &Scenario, path: Option<&Path>) -> Result {
    refuse_own_flags(arguments)?;
    let told_to_end = catch_signals()?;
    let mut surroundings = DebuggedRedis::prepare(scenario)?;
    let redis = Redis::find(path).map_err(|cause| format!("{cause}\n  hint: {}", how_to_get()))?;
    writeln!(io::stdout(), "Found {redis} at {}.", redis.path().display())?;
    if let Some(warning) = redis.warning() {
        writeln!(io::stdout(), "{warning}")?;
    }

    let Arguments { breaks, lldb, debugger_args, .. } = arguments;
    let (config, socket) = (surroundings.config(), surroundings.socket());
    let mut command =
        debugger::redis_session(breaks, *lldb, debugger_args, redis.path(), &config, &socket)?;
    let mut debugger = Process::spawn(&mut command)
        .map_err(|error| format!("cannot start the debugger: {}", anet::strerror(&error)))?;

    while !told_to_end.load(Ordering::Relaxed) {
        match debugger.status() {
            Some(status) if status.success() => return Ok(()),
            Some(status) => return Err(format!("The debugger has ended ({status}).").into()),
            None if surroundings.answer() => {}
            None => thread::sleep(PERIOD),
        }
    }
    // Given the chance, it restores the terminal and ends the server.
    debugger.signal(SIGTERM);
    let start = Instant::now();
    while debugger.status().is_none() && start.elapsed() < GRACE {
        surroundings.answer();
        thread::sleep(PERIOD);
    }
    Err("The session was ended by a signal.".into())
}

fn refuse_own_flags(arguments: &Arguments) -> Result {
    let cause = if arguments.poller.is_some() {
        "--poller can't go with --redis: redis-server's poller is chosen when it is compiled"
    } else if arguments.reply_path.is_some() {
        "--reply-path can't go with --redis: redis-server has only the direct path"
    } else {
        return Ok(());
    };
    Err(cause.into())
}

/// Returns a flag that is set when this process should end. Ctrl-C is not such a case: it is meant
/// for the debugger. That one is caught and not ignored, since a child would ignore it too.
fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let told_to_end = Arc::default();
    for signal in [SIGHUP, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&told_to_end))?;
    }
    for signal in [SIGINT, SIGQUIT] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    Ok(told_to_end)
}

fn how_to_get() -> String {
    let install = match cfg!(target_os = "macos") {
        true => "`brew install redis` installs it",
        false => "on Debian or Ubuntu, `sudo apt install redis-server` installs it",
    };
    format!("{install}. For a build of your own, use --redis FOLDER/src/redis-server")
}
