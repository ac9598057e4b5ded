//! C's global `server`, as a value that is passed down.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use ae::{EventLoop, LoopOwner};
use networking::{ClientId, ClientType, Host, Networking, SessionSummary, getClientPeerId};

use crate::call::processCommand;
use crate::clients::blocked::{BlockingState, unblockClient};
use crate::clients::latency::LatencyMonitor;
use crate::clients::monitor::stop_monitoring;
use crate::clients::multi::{Transaction, Watches, discardTransaction};
use crate::clients::pause::Pause;
use crate::clients::pubsub::Subscribers;
use crate::clients::pubsub::subscribe::{Subscriptions, drop_subscriptions};
use crate::clients::slowlog::Slowlog;
use crate::clients::timeout::Timeouts;
use crate::commands::propagate::Propagation;
use crate::commands::stats::Stats;
use crate::commands::{Argv, Command, CommandTable};
use crate::config::Config;
use crate::environment::Os;
use crate::keyspace::db::{DbId, Keyspace};
use crate::keyspace::evict::Eviction;
use crate::keyspace::expire::ExpireCycle;
use crate::persistence::aof::Aof;
use crate::persistence::bio::Bio;
use crate::persistence::rdb::Rdb;
use crate::persistence::{Children, Disk, Loading};
use crate::process::listen::Listeners;
use crate::process::log::Logger;
use crate::process::zmalloc::zmalloc_used_memory;
use crate::replication::{Announced, Replication, listen_to_replica, obey_master, release_link};
use crate::scripting::eval::Scripting;
use crate::sentinel::Sentinel;
use crate::signals::SignalHandler;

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
    pub(crate) eviction: Eviction,
    pub(crate) pause: Pause,
    pub(crate) timeouts: Timeouts,
    pub(crate) subscribers: Subscribers,
    pub(crate) monitors: Vec<ClientId>,
    pub(crate) slowlog: Slowlog,
    pub(crate) latency: LatencyMonitor,
    pub(crate) scripting: Scripting,
    /// How many changes have been made to the data.
    pub(crate) dirty: u64,
    pub(crate) propagation: Propagation,
    pub(crate) disk: Disk,
    pub(crate) bio: Bio,
    pub(crate) children: Children,
    pub(crate) loading: Option<Loading>,
    pub(crate) rdb: Rdb,
    pub(crate) aof: Aof,
    pub(crate) repl: Replication,
    /// For the commands that answer at random.
    pub(crate) random: fastrand::Rng,
    /// How many commands are under way, one inside the other.
    pub(crate) call_depth: u32,
    /// Whether the memory was over `maxmemory` when the running request came.
    pub(crate) pre_command_oom_state: bool,
    /// How often the cron runs just now, which is above `config.hz` if there are many clients.
    pub(crate) hz: u32,
    /// How often it has run.
    pub(crate) cronloops: u64,
    /// A random id, which is new at every start.
    pub(crate) run_id: String,
    /// When the warning about an HTTP request was last logged, in seconds since 1970.
    pub(crate) security_warning_time: u64,
    /// The real operating system, or a scenario's stand-in for it.
    pub(crate) os: Rc<dyn Os>,
    pub(crate) sentinel: Sentinel,
}

/// What the server keeps for each client, beside its buffers.
#[derive(Default)]
pub struct Session {
    pub(crate) db: DbId,
    pub(crate) last_command: Option<&'static Command>,
    pub(crate) blocked: Option<Box<BlockingState>>,
    pub(crate) transaction: Option<Transaction>,
    pub(crate) watches: Watches,
    pub(crate) subscriptions: Subscriptions,
    /// The replication offset after its latest command, which is what `WAIT` waits for.
    pub(crate) woff: u64,
    pub(crate) announced: Option<Box<Announced>>,
    /// It has sent `SCRIPT DEBUG YES` or `SYNC`, so its scripts are refused.
    pub(crate) wants_lua_debugger: bool,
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
        match self.net.clients[client].getClientType() {
            ClientType::Normal | ClientType::PubSub => processCommand(self, client, argv),
            ClientType::Master => obey_master(self, client, argv),
            ClientType::Replica => listen_to_replica(self, client, argv),
        }
    }

    fn release_client(&mut self, client: ClientId) {
        if self.net.clients[client].session.blocked.is_some() {
            unblockClient(self, client);
        }
        self.pause.forget(client);
        discardTransaction(self, client);
        drop_subscriptions(self, client);
        stop_monitoring(self, client);
        release_link(self, client);
    }

    fn summarize(session: &Session) -> SessionSummary {
        let mut summary = SessionSummary::default();
        summary.db = session.db.index();
        summary.last_command = session.last_command.map(|command| command.name);
        summary.channels = session.subscriptions.channels.len();
        summary.patterns = session.subscriptions.patterns.len();
        summary.queued_commands = session.transaction.as_ref().map(Transaction::len);
        summary.queued_bytes = session.transaction.as_ref().map_or(0, |it| it.bytes);
        summary.watch_broken = session.watches.dirty_cas;
        summary
    }

    fn used_memory() -> u64 {
        zmalloc_used_memory()
    }
}

impl Server {
    /// The first TCP address that the server listens on.
    pub fn local_addr(&self) -> Option<SocketAddr> {
        self.listeners.first_address(&self.net)
    }

    /// What SIGTERM and SIGINT call, for a caller that wants to simulate one of them.
    pub fn signal_handler(&self) -> SignalHandler {
        self.signals.clone()
    }

    /// The database that the client has selected.
    pub(crate) fn db_of(&self, client: ClientId) -> DbId {
        self.net.clients[client].session.db
    }

    /// The client's address, as replies show it.
    pub(crate) fn address_of(&self, client: ClientId) -> String {
        self.os.client_address(client, getClientPeerId(&self.net, client))
    }

    /// Makes a random id of 40 hexadecimal digits.
    ///
    /// C: util.c:896-902
    pub(crate) fn getRandomHexChars(&mut self) -> String {
        (0..40).map(|_| self.random.digit(16)).collect()
    }

    /// Whether the running command is part of a transaction or a script.
    pub(crate) fn in_nested_call(&self) -> bool {
        self.call_depth > 1
    }

    /// Whether the client is a master or the AOF, whose commands must be run and never refused.
    ///
    /// C: server.c:3108-3110
    pub(crate) fn mustObeyClient(&self, client: ClientId) -> bool {
        self.net.clients[client].getClientType() == ClientType::Master
    }

    /// Whether the running command may return without a reply, and wait.
    pub(crate) fn may_block(&self, client: ClientId) -> bool {
        !self.in_nested_call() && !self.mustObeyClient(client)
    }

    /// The time on the monotonic clock, for measuring how long something takes.
    pub(crate) fn monotonic(&self) -> Duration {
        self.net.el.clock().getMonotonicUs()
    }

    /// Reads the wall clock, and caches the time for code that needs it often.
    ///
    /// The time that expiry goes by is updated only between requests, so no key can expire in the
    /// middle of a command, a transaction or a script.
    ///
    /// C: server.c:1091-1094
    pub(crate) fn updateCachedTime(&mut self) -> Duration {
        let now = self.net.el.clock().ustime();
        self.net.unixtime = now.as_secs();
        if self.call_depth == 0 {
            self.keyspace.now = now.as_secs() as i64 * 1000 + i64::from(now.subsec_millis());
        }
        now
    }
}
