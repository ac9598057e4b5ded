//! The stand-in for the operating system, for a server that shares its process with a scenario or
//! a test. Nothing here mirrors Redis, and `aewalk-server` never runs it.
//!
//! It has two aims: the server changes nothing outside itself, and it behaves alike on every run.

mod disk;
mod memory;
mod worker;

use std::cell::Cell;
use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ae::Clock;
use networking::ClientId;
use trace::Origin;

use super::listen::listenToPort;
use super::log::Logger;
use crate::config::Config;
use crate::environment::{Connect, DiskCondition, Os};
use crate::init::StartupError;
use crate::persistence::ChildFile;
use crate::persistence::bio::Worker;
use crate::persistence::child::{Outcome, Work};
use crate::persistence::disk::Volume;
use crate::signals::SignalHandler;
use crate::state::Server;

/// What the server takes for its process id. Its children count on from there.
const PID: u32 = 1000;

/// A sandbox can't raise the limit on open files, and this many clients fit the usual one.
const MAX_CLIENTS: usize = 896;

/// How the `INFO` fields begin that describe the process, which the server does not own.
const PROCESS_FIELDS: [&str; 7] =
    ["os:", "arch_bits", "multiplexing_api", "process_id", "executable", "used_memory", "used_cpu"];

pub(crate) struct Sandbox {
    exit: fn(i32) -> !,
    pub(crate) connect: Connect,
    /// The port that the server tells others, in place of the one that it really has.
    pub(crate) port: Option<u16>,
    /// Without one, no file can be opened.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) disk_condition: fn() -> DiskCondition,
    /// What the child that has just been forked is to do.
    child_work: Cell<Option<(Work, io::Result<ChildFile>)>>,
    /// How the latest child's work went.
    child_outcome: Cell<Outcome>,
}

impl Sandbox {
    pub(crate) fn new(exit: fn(i32) -> !) -> Self {
        Sandbox {
            exit,
            connect: |_, _| Err(io::Error::from_raw_os_error(libc::ECONNREFUSED)),
            port: None,
            folder: None,
            disk_condition: DiskCondition::default,
            child_work: Cell::new(None),
            child_outcome: Cell::new(Outcome::Success),
        }
    }
}

impl Os for Sandbox {
    /// There are no save points unless they are asked for.
    fn adapt(&self, config: &mut Config) {
        config.port = self.port.unwrap_or(config.port);
        if !config.rdb.save_given {
            config.rdb.save.clear();
        }
    }

    fn open_log(&self, config: &Config) -> Logger {
        Logger::trace_only(config)
    }

    /// Installs nothing. A scenario calls the handler itself.
    fn setup_signal_handlers(&self, log: Arc<Logger>) -> Result<SignalHandler, StartupError> {
        Ok(SignalHandler::new(log, self.exit))
    }

    fn adjust_open_files_limit(&self, clients: usize, _: &Logger) -> Result<usize, StartupError> {
        Ok(clients)
    }

    fn maxclients_ceiling(&self) -> usize {
        MAX_CLIENTS
    }

    fn listen_to_port(&self, config: &Config, log: &Logger) -> Result<Vec<OwnedFd>, StartupError> {
        listenToPort(0, &["127.0.0.1".to_string()], config.tcp_backlog, log)
    }

    fn connect(&self, host: &str, port: u16) -> io::Result<OwnedFd> {
        (self.connect)(host, port)
    }

    fn volume(&self) -> Arc<dyn Volume> {
        Arc::new(disk::Folder { path: self.folder.clone(), condition: self.disk_condition })
    }

    fn bio_worker(&self, _name: &'static str) -> Box<dyn Worker> {
        Box::new(worker::HeldJobs::new(self.disk_condition))
    }

    /// Makes up an id. The work is done in `yield_to_child`.
    fn fork(
        &self,
        server: &mut Server,
        work: Work,
        file: io::Result<ChildFile>,
    ) -> io::Result<u32> {
        self.child_work.set(Some((work, file)));
        let pid = PID + server.children.total_forks + 1;
        trace::syscall!(Origin::Scripted, fork() = io::Result::Ok(pid));
        Ok(pid)
    }

    fn yield_to_child(&self, server: &Server, pid: u32) {
        if let Some((work, file)) = self.child_work.take() {
            self.child_outcome.set(act_out_child(server, work, file, pid));
        }
    }

    /// While the disk is slow, the child seems to be still at work.
    fn try_wait(&self, pid: u32) -> io::Result<Option<Outcome>> {
        let has_ended = (self.disk_condition)() != DiskCondition::Slow;
        let result = io::Result::Ok(if has_ended { pid } else { 0 });
        trace::syscall!(Origin::Scripted, waitpid(pid, options = "WNOHANG") = result);
        Ok(has_ended.then(|| self.child_outcome.get()))
    }

    fn kill(&self, _pid: u32) {}

    fn reap(&self, _pid: u32) {}

    fn pid(&self) -> u32 {
        PID
    }

    /// The process's memory is mostly somebody else's, and differs from run to run.
    fn used_memory(&self) -> u64 {
        0
    }

    fn memory_for_limit(&self, server: &Server) -> u64 {
        memory::modelled(server)
    }

    fn exit(&self, status: i32) -> ! {
        (self.exit)(status)
    }

    fn permit_outside_access(&self) -> Result<(), &'static str> {
        Err("a scenario may not reach outside the server")
    }

    fn permit_crash(&self) -> Result<(), &'static str> {
        Err("a scenario's server cannot crash: try this on aewalk-server")
    }

    /// The client's number stands in for the port, which would differ from run to run.
    fn client_address(&self, client: ClientId, peer: &str) -> String {
        match peer.rsplit_once(':') {
            Some((host, _)) => format!("{host}:{}", client.number()),
            None => peer.to_string(),
        }
    }

    fn info_section(&self, lines: String) -> String {
        let is_own = |line: &&str| !PROCESS_FIELDS.iter().any(|field| line.starts_with(field));
        lines.split_inclusive('\n').filter(is_own).collect()
    }

    /// The manual clock would otherwise stand still, however long a script or an eviction ran.
    fn charge_time(&self, clock: &Clock, time: Duration) {
        clock.sleep(time);
    }
}

/// Does a child's work in this process, at once, so that it sees the data as it was at the fork.
fn act_out_child(server: &Server, work: Work, file: io::Result<ChildFile>, pid: u32) -> Outcome {
    let _call = trace::call!(pid);
    if work(server, file).is_ok() { Outcome::Success } else { Outcome::Failure }
}
