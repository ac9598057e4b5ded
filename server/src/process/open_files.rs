//! Makes `maxclients` fit the descriptors that the process and the poller can have.
//!
//! One client more than `maxclients` must still be accepted, so that it can be refused. If `accept` failed
//! instead, the listener would stay readable and the loop would spin.

use std::io;

use ae::{Poller, aeGetSetSize, aeResizeSetSize, syscall_result};
use anet::strerror;
use networking::serverLog;

use crate::init::StartupError;
use crate::process::log::Logger;
use crate::state::Server;

/// Descriptors for everything but clients: listeners, the log, the poller itself.
const CONFIG_MIN_RESERVED_FDS: usize = 32;

/// How many more slots than clients the loop has.
pub(crate) const CONFIG_FDSET_INCR: usize = CONFIG_MIN_RESERVED_FDS + 96;

/// `maxclients`, or as many as the poller can watch.
pub(crate) fn fit_to_poller(maxclients: usize, poller: &dyn Poller, log: &Logger) -> usize {
    let (name, setsize) = (poller.aeApiName(), poller.max_setsize());
    let most = setsize - CONFIG_FDSET_INCR;
    if maxclients > most {
        serverLog!(
            log,
            Warning,
            "{name} can watch only {setsize} descriptors. maxclients has been reduced to {most}."
        );
    }
    maxclients.min(most)
}

/// Raises the process's limit to suit `maxclients`, and returns how many clients fit.
///
/// C: server.c:2169-2245
pub(crate) fn adjustOpenFilesLimit(maxclients: usize, log: &Logger) -> Result<usize, StartupError> {
    let wanted = maxclients + CONFIG_MIN_RESERVED_FDS;
    let (old, hard) = get_limit().map_err(|error| {
        StartupError(format!("Unable to obtain the current NOFILE limit: {}", strerror(&error)))
    })?;
    if old >= wanted {
        return Ok(maxclients);
    }
    let Err(error) = set_limit(wanted, hard) else {
        serverLog!(
            log,
            Notice,
            "Increased maximum number of open files to {wanted} (it was originally set to {old})."
        );
        return Ok(maxclients);
    };

    let best = raise_as_far_as_possible(old, wanted, hard);
    if best <= CONFIG_MIN_RESERVED_FDS {
        return Err(StartupError(format!(
            "Your current 'ulimit -n' of {old} is not enough for the server to start. Please \
             increase your open file limit to at least {wanted}. Exiting."
        )));
    }
    let (fewer, cause) = (best - CONFIG_MIN_RESERVED_FDS, strerror(&error));
    serverLog!(
        log,
        Warning,
        "Server can't set maximum open files to {wanted} because of OS error: {cause}."
    );
    serverLog!(
        log,
        Warning,
        "Current maximum open files is {best}. maxclients has been reduced to {fewer} to \
         compensate for low ulimit. If you need higher maxclients increase 'ulimit -n'."
    );
    Ok(fewer)
}

/// Finds the highest limit by bisection, since no call reports it. Redis steps down by 16, which takes minutes
/// from a large `maxclients`.
fn raise_as_far_as_possible(mut granted: usize, mut refused: usize, hard: usize) -> usize {
    while granted + 1 < refused {
        let middle = granted.midpoint(refused);
        match set_limit(middle, hard) {
            Ok(()) => granted = middle,
            Err(_) => refused = middle,
        }
    }
    granted
}

/// Applies a new `maxclients` to a running server.
///
/// C: config.c:2497-2517
pub(crate) fn updateMaxclients(server: &mut Server) -> Result<(), String> {
    let wanted = server.config.net.maxclients;
    let asked = wanted.min(server.os.maxclients_ceiling());
    let granted = server.os.adjust_open_files_limit(asked, &server.log).map_err(|error| error.0)?;
    if granted < wanted {
        return Err(format!(
            "The operating system is not able to handle the specified number of clients, try with \
             {granted}"
        ));
    }
    let (el, setsize) = (&mut server.net.el, wanted + CONFIG_FDSET_INCR);
    if aeGetSetSize(el) < setsize && aeResizeSetSize(el, setsize).is_err() {
        return Err("The event loop API used by Redis is not able to handle the specified number \
                    of clients"
            .to_string());
    }
    Ok(())
}

/// The soft limit and the hard one.
fn get_limit() -> io::Result<(usize, usize)> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the kernel writes one `rlimit`.
    syscall_result(unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) })?;
    Ok((limit.rlim_cur as usize, limit.rlim_max as usize))
}

/// Raises the hard limit too if it must, which only a privileged process may.
fn set_limit(soft: usize, hard: usize) -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: soft as _, rlim_max: hard.max(soft) as _ };
    // SAFETY: the kernel reads one `rlimit`.
    syscall_result(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &limit) }).map(drop)
}
