//! The user's scripts. They run as child processes, which the timer polls without blocking.

use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use networking::LogLevel::Warning;

use super::addr::Addr;
use super::event::plain_event;
use super::instance::InstanceId;
use super::state::Sentinel;
use super::{Millis, mstime};
use crate::state::Server;

const SENTINEL_SCRIPT_MAX_QUEUE: usize = 256;
const SENTINEL_SCRIPT_MAX_RUNNING: usize = 16;
const SENTINEL_SCRIPT_MAX_RETRY: u32 = 10;

/// A script that exits with this asks to be run again later.
const EXIT_RETRY: i32 = 1;
/// What a script that could not be started is reported to have exited with.
const EXIT_NOT_STARTED: i32 = 2;

pub(super) struct ScriptJob {
    pub(super) path: PathBuf,
    pub(super) arguments: Vec<String>,
    /// How many times it has been started.
    pub(super) retry_num: u32,
    /// When it was started if it is running, or else the earliest time at which it may start.
    pub(super) start_time: Millis,
    pub(super) child: Option<Child>,
}

impl Sentinel {
    pub(super) fn running_scripts(&self) -> usize {
        self.scripts_queue.iter().filter(|job| job.child.is_some()).count()
    }
}

/// Queues a script for the timer to run. A full queue drops its oldest job that is not running.
///
/// C: sentinel.c:753-797
pub(super) fn sentinelScheduleScriptExecution(
    sentinel: &mut Sentinel,
    path: PathBuf,
    arguments: Vec<String>,
) {
    let queue = &mut sentinel.scripts_queue;
    queue.push_back(ScriptJob { path, arguments, retry_num: 0, start_time: 0, child: None });
    if queue.len() > SENTINEL_SCRIPT_MAX_QUEUE
        && let Some(oldest) = queue.iter().position(|job| job.child.is_none())
    {
        queue.remove(oldest);
    }
}

/// Queues the `client-reconfig-script`, if any, with the master's old and new addresses.
///
/// C: sentinel.c:1001-1012
pub(super) fn sentinelCallClientReconfScript(
    sentinel: &mut Sentinel,
    master: InstanceId,
    role: &str,
    from: &Addr,
) {
    if let Some(script) = sentinel.master(master).options.client_reconfig_script.clone() {
        let mut arguments = vec![sentinel[master].name.clone(), role.into(), "start".into()];
        arguments.extend(sentinel.host_and_port(from));
        arguments.extend(sentinel.host_and_port(sentinel.sentinelGetCurrentMasterAddress(master)));
        sentinelScheduleScriptExecution(sentinel, script, arguments);
    }
}

/// Starts the queued scripts that are due, as long as fewer than 16 are running.
///
/// C: sentinel.c:817-862
pub(super) fn sentinelRunPendingScripts(server: &mut Server) {
    let (now, mut running) = (mstime(server), server.sentinel.running_scripts());
    let mut failures = Vec::new();
    server.sentinel.scripts_queue.retain_mut(|job| {
        if job.child.is_some() || job.start_time > now || running >= SENTINEL_SCRIPT_MAX_RUNNING {
            return true;
        }
        (job.start_time, job.retry_num) = (now, job.retry_num + 1);
        // No shell sees the arguments, and a bare name is not looked for on the PATH.
        let mut command = Command::new(Path::new(".").join(&job.path));
        job.child = command.args(&job.arguments).stdin(Stdio::null()).spawn().ok();
        match job.child {
            Some(_) => running += 1,
            None => failures.push(format!("{} 0 {EXIT_NOT_STARTED}", job.path.display())),
        }
        job.child.is_some()
    });
    report(server, "-script-error", failures);
}

/// Reaps the scripts that have ended, and reschedules those that exited with 1 or died of a signal.
///
/// Each child is polled by its own pid, so that this never reaps another child of the server.
///
/// C: sentinel.c:882-925
pub(super) fn sentinelCollectTerminatedScripts(server: &mut Server) {
    let (now, delay) = (mstime(server), server.sentinel.periods.script_retry_delay);
    let mut failures = Vec::new();
    server.sentinel.scripts_queue.retain_mut(|job| {
        let status = match job.child.as_mut().map(Child::try_wait) {
            None | Some(Ok(None)) => return true,
            Some(Ok(Some(status))) => status,
            // With SIGCHLD ignored, the system has reaped it.
            Some(Err(_)) => return false,
        };
        let (signal, code) = (status.signal().unwrap_or(0), status.code().unwrap_or(0));
        if (signal != 0 || code == EXIT_RETRY) && job.retry_num < SENTINEL_SCRIPT_MAX_RETRY {
            (job.child, job.start_time) = (None, now + (delay << (job.retry_num - 1)));
            return true;
        }
        if !status.success() {
            failures.push(format!("{} {signal} {code}", job.path.display()));
        }
        false
    });
    report(server, "-script-error", failures);
}

/// Kills the scripts that have been running for longer than `script_max_runtime`.
///
/// C: sentinel.c:929-946
pub(super) fn sentinelKillTimedoutScripts(server: &mut Server) {
    let (now, limit) = (mstime(server), server.sentinel.periods.script_max_runtime);
    let mut killed = Vec::new();
    for job in &mut server.sentinel.scripts_queue {
        if let Some(child) = job.child.as_mut().filter(|_| now - job.start_time > limit) {
            let _ = child.kill();
            killed.push(format!("{} {}", job.path.display(), child.id()));
        }
    }
    report(server, "-script-timeout", killed);
}

/// Publishes script failures. The events name no instance, so they do not run the notification
/// script: a failing one would otherwise keep triggering itself.
fn report(server: &mut Server, kind: &str, messages: Vec<String>) {
    for message in messages {
        plain_event(server, Warning, kind, None, &message);
    }
}
