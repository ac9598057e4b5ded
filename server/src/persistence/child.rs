//! The child process. It gets the data as it was at one instant, and the parent goes on changing it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{self, ExitStatus};
use std::rc::Rc;
use std::time::Duration;

use ae::syscall_result;
use networking::serverLog;

use crate::clients::latency::{Event, latencyAddSampleIfNeeded};
use crate::persistence::ChildFile;
use crate::persistence::aof::backgroundRewriteDoneHandler;
use crate::persistence::rdb::{backgroundSaveDoneHandler, transient_done};
use crate::replication::replicationStartPendingFork;
use crate::state::Server;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChildType {
    Rdb,
    Aof,
}

/// How a child ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Success,
    Failure,
    Signal(i32),
    /// The server ended it, so nothing is wrong with the disk.
    Cancelled,
}

/// A running child. There is at most one, since each can double the memory in use.
#[derive(Clone, Copy)]
pub(crate) struct Child {
    pub(crate) kind: ChildType,
    pub(crate) pid: u32,
    /// In seconds since 1970.
    pub(crate) started: u64,
}

#[derive(Default)]
pub(crate) struct Children {
    pub(crate) active: Option<Child>,
    pub(crate) total_forks: u32,
    pub(crate) latest_fork: Duration,
}

/// What a child does before it exits. It is given its file, or the error from creating that, so
/// that the job fails in the same way wherever the disk's fault appears.
pub(crate) type Work = fn(&Server, io::Result<ChildFile>) -> io::Result<()>;

impl Server {
    /// Whether a child is saving a snapshot or rewriting the AOF.
    ///
    /// C: server.c:620-622
    pub(crate) fn hasActiveChildProcess(&self) -> bool {
        self.children.active.is_some()
    }

    pub(crate) fn has_child(&self, kind: ChildType) -> bool {
        self.children.active.is_some_and(|child| child.kind == kind)
    }
}

/// Creates the file `temp`, and starts a child that fills it by `work`. There must be no other child.
///
/// C: server.c:6412-6480
pub(crate) fn redisFork(
    server: &mut Server,
    kind: ChildType,
    temp: &Path,
    work: Work,
) -> io::Result<()> {
    let _call = trace::call!();
    let file = server.disk.create(temp).map(ChildFile::new);
    let start = server.net.el.clock().getMonotonicUs();
    let forked = Rc::clone(&server.os).fork(server, work, file);
    let pid = forked.inspect_err(|_| _ = server.disk.unlink(temp))?;
    server.children.total_forks += 1;
    server.children.latest_fork = server.net.el.clock().getMonotonicUs() - start;
    latencyAddSampleIfNeeded(server, Event::Fork, server.children.latest_fork);
    // In C, each caller logs this.
    let job = match kind {
        ChildType::Rdb => "saving",
        ChildType::Aof => "append only file rewriting",
    };
    serverLog!(server.log, Notice, "Background {job} started by pid {pid}");
    server.os.yield_to_child(server, pid);
    server.children.active = Some(Child { kind, pid, started: server.net.unixtime });
    updateDictResizePolicy(server);
    Ok(())
}

/// Returns only in the parent.
pub(crate) fn fork(
    server: &mut Server,
    work: Work,
    file: io::Result<ChildFile>,
) -> io::Result<u32> {
    let parent = process::id();
    // SAFETY: the child has only this thread, and uses no lock but the allocator's, which the C
    // library hands over unlocked. It never touches a queue of `bio`.
    let result = syscall_result(unsafe { libc::fork() }).map(|pid| pid as u32);
    if let Ok(0) = result {
        become_child(server);
        let file = file.map(|file| file.while_child_of(parent));
        let failed = trace::muted(|| work(server, file)).is_err();
        // Destructors would write to every page, and so have them all copied.
        signal_hook::low_level::exit(failed.into());
    }
    trace::syscall!(fork() = result);
    result
}

fn become_child(server: &mut Server) {
    server.log.set_role(b'C');
    // If the parent dies, the next server needs the port. The poller is shared, and is left alone.
    server.net.listeners.clear();
    // Ctrl-C reaches the child too, and the parent's handler would delete a file by its name.
    // SAFETY: neither action runs any code of ours.
    unsafe {
        libc::signal(libc::SIGUSR1, libc::SIG_DFL);
        libc::signal(libc::SIGINT, libc::SIG_IGN);
    }
}

/// Discourages the tables from resizing while there is a child. A rehash writes to every page of a
/// table, and the kernel must copy each page that is written to. For the same reason, lookups stop
/// recording the use of keys.
///
/// C: server.c:599-606
fn updateDictResizePolicy(server: &mut Server) {
    let avoid = server.hasActiveChildProcess();
    server.keyspace.usage.frozen = avoid;
    for db in server.keyspace.dbs_mut() {
        (db.dict.avoid_resize, db.expires.avoid_resize) = (avoid, avoid);
    }
}

/// Checks whether the child has ended, without waiting for it. The server does not use SIGCHLD.
///
/// C: server.c:1096-1145
pub(crate) fn checkChildrenDone(server: &mut Server) {
    let _call = trace::call!();
    let Some(child) = server.children.active else { return };
    let outcome = server.os.try_wait(child.pid).unwrap_or_else(|error| {
        serverLog!(server.log, Warning, "waitpid() returned an error: {}", anet::strerror(&error));
        Some(Outcome::Failure)
    });
    if let Some(outcome) = outcome {
        child_ended(server, child, outcome);
        replicationStartPendingFork(server);
    }
}

/// Ends the child now, if it is of this kind, and throws its work away.
pub(crate) fn kill_child(server: &mut Server, kind: ChildType) {
    let Some(child) = server.children.active.filter(|child| child.kind == kind) else { return };
    let _call = trace::call!(pid = child.pid);
    server.os.kill(child.pid);
    server.os.reap(child.pid);
    child_ended(server, child, Outcome::Cancelled);
}

pub(crate) fn kill(pid: u32) {
    // SAFETY: the call takes no pointer. The id is still the child's, since it is not reaped.
    unsafe { libc::kill(pid as libc::pid_t, libc::SIGUSR1) };
}

pub(crate) fn reap(pid: u32) {
    while waitpid(pid, 0).is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
}

fn child_ended(server: &mut Server, child: Child, outcome: Outcome) {
    server.children.active = None;
    updateDictResizePolicy(server);
    match child.kind {
        ChildType::Rdb if server.rdb.transient => transient_done(server, outcome),
        ChildType::Rdb => backgroundSaveDoneHandler(server, child, outcome),
        ChildType::Aof => backgroundRewriteDoneHandler(server, child, outcome),
    }
}

pub(crate) fn waitpid(pid: u32, options: libc::c_int) -> io::Result<Option<Outcome>> {
    let mut status = 0;
    // SAFETY: the kernel writes one integer.
    let result = syscall_result(unsafe { libc::waitpid(pid as libc::pid_t, &mut status, options) });
    let result = result.map(|pid| pid as u32);
    trace::syscall!(waitpid(pid, options = if options == 0 { "0" } else { "WNOHANG" }) = result);
    let status = ExitStatus::from_raw(status);
    Ok((result? != 0).then(|| match status.signal() {
        Some(signal) => Outcome::Signal(signal),
        None if status.success() => Outcome::Success,
        None => Outcome::Failure,
    }))
}
