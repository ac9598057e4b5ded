//! The real operating system. Each method passes on to the function that mirrors the C.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::{io, process};

use super::listen::listen_as_configured;
use super::log::Logger;
use super::open_files::adjustOpenFilesLimit;
use super::zmalloc::zmalloc_used_memory;
use crate::config::Config;
use crate::environment::Os;
use crate::init::StartupError;
use crate::persistence::ChildFile;
use crate::persistence::bio::{Thread, Worker};
use crate::persistence::child::{self, Outcome, Work};
use crate::persistence::disk::{Volume, WorkingDirectory};
use crate::signals::{SignalHandler, setupSignalHandlers};
use crate::state::Server;

/// For a server that has its process to itself.
pub(crate) struct RealOs;

impl Os for RealOs {
    fn open_log(&self, config: &Config) -> Logger {
        Logger::new(config)
    }

    fn setup_signal_handlers(&self, log: Arc<Logger>) -> Result<SignalHandler, StartupError> {
        let handler = SignalHandler::new(log, process::exit);
        setupSignalHandlers(&handler)?;
        Ok(handler)
    }

    fn adjust_open_files_limit(&self, clients: usize, log: &Logger) -> Result<usize, StartupError> {
        adjustOpenFilesLimit(clients, log)
    }

    fn listen_to_port(&self, config: &Config, log: &Logger) -> Result<Vec<OwnedFd>, StartupError> {
        listen_as_configured(config, log)
    }

    fn connect(&self, host: &str, port: u16) -> io::Result<OwnedFd> {
        Ok(anet::anetTcpNonBlockConnect(host, port)?)
    }

    fn volume(&self) -> Arc<dyn Volume> {
        Arc::new(WorkingDirectory)
    }

    fn bio_worker(&self, name: &'static str) -> Box<dyn Worker> {
        Box::new(Thread::new(name))
    }

    fn fork(
        &self,
        server: &mut Server,
        work: Work,
        file: io::Result<ChildFile>,
    ) -> io::Result<u32> {
        child::fork(server, work, file)
    }

    fn try_wait(&self, pid: u32) -> io::Result<Option<Outcome>> {
        child::waitpid(pid, libc::WNOHANG)
    }

    fn kill(&self, pid: u32) {
        child::kill(pid);
    }

    fn reap(&self, pid: u32) {
        child::reap(pid);
    }

    fn pid(&self) -> u32 {
        process::id()
    }

    fn used_memory(&self) -> u64 {
        zmalloc_used_memory()
    }

    fn memory_for_limit(&self, _server: &Server) -> u64 {
        zmalloc_used_memory()
    }

    fn exit(&self, status: i32) -> ! {
        process::exit(status)
    }
}
