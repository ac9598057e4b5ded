//! Daemonizing, and writing the pid file.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::{io, process};

use ae::syscall_result;
use networking::serverLog;

use crate::config::Config;
use crate::state::Server;

const CONFIG_DEFAULT_PID_FILE: &str = "/var/run/redis.pid";

/// Detaches the server from its terminal. The parent exits, and the call returns in the child.
///
/// C: server.c:6162-6177
pub(crate) fn daemonize() -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    // SAFETY: there is only one thread yet, so the child inherits no lock that another holds.
    if syscall_result(unsafe { libc::fork() })? != 0 {
        process::exit(0);
    }
    // The leader of a process group may not start a session, and a new child leads no group.
    // SAFETY: the call takes no argument.
    syscall_result(unsafe { libc::setsid() })?;
    for standard in [libc::STDIN_FILENO, libc::STDOUT_FILENO, libc::STDERR_FILENO] {
        // SAFETY: the standard descriptors stay open; only what they lead to changes.
        syscall_result(unsafe { libc::dup2(null.as_raw_fd(), standard) })?;
    }
    Ok(())
}

fn pid_file(config: &Config) -> Option<&Path> {
    config.pidfile.as_deref().or(config.daemonize.then_some(Path::new(CONFIG_DEFAULT_PID_FILE)))
}

/// Writes the process id to the pid file, if there is one. A failure is only logged.
///
/// C: server.c:6149-6160
pub(crate) fn createPidFile(server: &Server) {
    if let Some(path) = pid_file(&server.config)
        && let Err(error) = fs::write(path, format!("{}\n", process::id()))
    {
        let (path, cause) = (path.display(), anet::strerror(&error));
        serverLog!(server.log, Warning, "Failed to write the pid file {path}: {cause}");
    }
}

pub(crate) fn remove_pid_file(server: &Server) {
    if let Some(path) = pid_file(&server.config) {
        serverLog!(server.log, Notice, "Removing the pid file.");
        let _ = fs::remove_file(path);
    }
}
