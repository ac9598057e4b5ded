//! C's global `server`, as a value that is passed down.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use ae::{EventLoop, LoopOwner};
use networking::{ClientId, Host, Networking, SessionSummary};

use crate::call::processCommand;
use crate::commands::{Argv, Command, CommandTable};
use crate::config::Config;
use crate::db::{DbId, Keyspace};
use crate::expire::ExpireCycle;
use crate::listen::Listeners;
use crate::log::Logger;
use crate::signals::SignalHandler;
use crate::stats::Stats;

/// A whole server. Make one with [`initServer`](crate::initServer), and run it with [`ae::aeMain`].
pub struct Server {
    /// The loop and the clients.
    pub(crate) net: Networking<Server>,
    pub(crate) keyspace: Keyspace,
    pub(crate) commands: CommandTable,
    pub(crate) config: Config,
    pub(crate) listeners: Listeners,
    pub(crate) log: Arc<Logger>,
    pub(crate) signals: SignalHandler,
    pub(crate) stats: Stats,
    pub(crate) expire_cycle: ExpireCycle,
    /// How often the cron runs just now, which is above `config.hz` if there are many clients.
    pub(crate) hz: u32,
    /// How often it has run.
    pub(crate) cronloops: u64,
    /// Tells this run of the server from any other.
    pub(crate) run_id: String,
    /// When a browser's request was last logged, in seconds.
    pub(crate) security_warning_time: u64,
    /// Whether the process belongs to somebody else. See [`Environment`](crate::Environment).
    pub(crate) sandboxed: bool,
    pub(crate) exit: fn(i32) -> !,
}

/// What the server keeps for each client, beside its buffers.
#[derive(Default)]
pub struct Session {
    pub(crate) db: DbId,
    pub(crate) last_command: Option<&'static Command>,
}

impl LoopOwner for Server {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.net.el
    }
}

impl Host for Server {
    type Session = Session;

    fn net(&mut self) -> &mut Networking<Self> {
        &mut self.net
    }

    fn process_command(&mut self, client: ClientId, argv: &Argv) {
        processCommand(self, client, argv);
    }

    fn summarize(session: &Session) -> SessionSummary {
        let mut summary = SessionSummary::default();
        summary.db = session.db.index();
        summary.last_command = session.last_command.map(|command| command.name);
        summary
    }
}

impl Server {
    /// The first TCP address that the server listens on.
    pub fn local_addr(&self) -> Option<SocketAddr> {
        self.listeners.first_address(&self.net)
    }

    /// What SIGTERM and SIGINT call, for a caller that wants to act one out.
    pub fn signal_handler(&self) -> SignalHandler {
        self.signals.clone()
    }

    /// The database that the client has selected.
    pub(crate) fn db_of(&self, client: ClientId) -> DbId {
        self.net.clients[client].session.db
    }

    /// Reads the date once, for everything that follows. A key therefore cannot expire in the
    /// middle of a command.
    ///
    /// C: server.c:1091-1094
    pub(crate) fn updateCachedTime(&mut self) -> Duration {
        let now = self.net.el.clock().ustime();
        self.net.unixtime = now.as_secs();
        self.keyspace.now = now.as_secs() as i64 * 1000 + i64::from(now.subsec_millis());
        now
    }
}
