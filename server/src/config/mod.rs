//! The configuration directives: their values, and the ways to set them.

mod command;
mod command_line;
mod default_user;
mod directives;
mod error;
mod kinds;
mod load;
mod memory;
mod persistence;
mod replication;
mod rewrite;
#[cfg(test)]
mod tests;
mod text;
mod unbuilt;

use std::collections::BTreeMap;
use std::path::PathBuf;

use networking::{ClientId, LogLevel, Networking, ReplyPath, Settings, islocalClient};

use crate::environment::PollerKind;
use crate::keyspace::encoding::Limits;
use crate::sentinel::REDIS_SENTINEL_PORT;
use crate::state::Server;
pub(crate) use command::{configGetCommand, configResetStatCommand, configSetCommand};
pub(crate) use command_line::{Invocation, Sources, parse_command_line};
pub(crate) use error::{ConfigError, SentinelLine};
pub(crate) use kinds::choose;
#[cfg(fuzzing)]
pub use load::load_for_fuzzing;
pub(crate) use load::loadServerConfig;
pub(crate) use memory::{EvictionConfig, Freeing, LazyfreeConfig, Order, Policy, Scope};
pub(crate) use persistence::{AofConfig, Fsync, RdbConfig, SavePoint};
pub(crate) use replication::{MasterAddress, ReplConfig};
pub(crate) use rewrite::{SentinelSetting, configRewriteCommand, rewriteConfig};
pub use text::decode_lines;

/// The arguments that follow a directive's name.
type Words = [Vec<u8>];

/// The value of every directive. Most fields are named after their directive.
#[derive(Clone)]
pub struct Config {
    pub(crate) net: Settings,
    pub(crate) port: u16,
    pub(crate) bind: Vec<String>,
    pub(crate) tcp_backlog: u32,
    pub(crate) unixsocketperm: u32,
    /// Empty for none.
    pub(crate) requirepass: Vec<u8>,
    pub(crate) enable_debug_command: Allowed,
    pub(crate) enable_protected_configs: Allowed,

    pub(crate) databases: usize,
    pub(crate) hz: u32,
    pub(crate) dynamic_hz: bool,
    pub(crate) activerehashing: bool,
    /// In milliseconds, or zero for off.
    pub(crate) watchdog_period: u32,
    /// In microseconds, or negative for off.
    pub(crate) slowlog_log_slower_than: i64,
    pub(crate) slowlog_max_len: usize,
    /// In milliseconds, or zero for off.
    pub(crate) latency_monitor_threshold: u64,
    /// Whether each command has a histogram of its times.
    pub(crate) latency_tracking: bool,
    /// In milliseconds, or zero for never.
    pub(crate) busy_reply_threshold: u64,

    pub(crate) daemonize: bool,
    pub(crate) pidfile: Option<PathBuf>,
    pub(crate) dir: PathBuf,
    pub(crate) loglevel: LogLevel,
    pub(crate) logfile: Option<PathBuf>,
    pub(crate) syslog_enabled: bool,
    pub(crate) syslog_ident: String,
    pub(crate) syslog_facility: libc::c_int,

    pub(crate) poller: PollerKind,
    pub(crate) trace: TraceTarget,
    pub(crate) trace_format: trace::Format,

    /// `None` turns the barrier on only when the append-only file uses `appendfsync always`.
    pub(crate) write_barrier: Option<bool>,

    pub(crate) limits: Limits,
    pub(crate) rdb: RdbConfig,
    pub(crate) aof: AofConfig,
    pub(crate) repl: ReplConfig,
    pub(crate) eviction: EvictionConfig,
    pub(crate) lazyfree: LazyfreeConfig,

    /// The directives that were given but are not implemented, each listed once.
    pub(crate) ignored: Vec<&'static str>,
    /// The configuration file that the server was started with.
    pub(crate) file: Option<PathBuf>,
    /// The fields that an `include`d file has set, with the values that it gave them.
    included: BTreeMap<&'static str, Vec<u8>>,
    pub(crate) sentinel_mode: bool,
    pub(crate) sentinel_lines: Vec<SentinelLine>,
}

impl Default for Config {
    /// The default configuration: the same as Redis's, except that it binds only to loopback.
    ///
    /// C: server.c:1901-2022
    fn default() -> Self {
        Config {
            net: Settings::default(),
            port: 6379,
            bind: vec!["127.0.0.1".to_string(), "-::1".to_string()],
            tcp_backlog: 511,
            unixsocketperm: 0,
            requirepass: Vec::new(),
            enable_debug_command: Allowed::No,
            enable_protected_configs: Allowed::No,
            databases: 16,
            hz: 10,
            dynamic_hz: true,
            activerehashing: true,
            watchdog_period: 0,
            slowlog_log_slower_than: 10_000,
            slowlog_max_len: 128,
            latency_monitor_threshold: 0,
            latency_tracking: true,
            busy_reply_threshold: 5000,
            daemonize: false,
            pidfile: None,
            dir: std::env::current_dir().unwrap_or_else(|_| PathBuf::from(".")),
            loglevel: LogLevel::Notice,
            logfile: None,
            syslog_enabled: false,
            syslog_ident: "redis".to_string(),
            syslog_facility: libc::LOG_LOCAL0,
            poller: PollerKind::default(),
            trace: TraceTarget::Off,
            trace_format: trace::Format::Text,
            write_barrier: None,
            limits: Limits::default(),
            rdb: RdbConfig::default(),
            aof: AofConfig::default(),
            repl: ReplConfig::default(),
            eviction: EvictionConfig::default(),
            lazyfree: LazyfreeConfig::default(),
            ignored: Vec::new(),
            file: None,
            included: BTreeMap::new(),
            sentinel_mode: false,
            sentinel_lines: Vec::new(),
        }
    }
}

impl Config {
    /// The defaults of a server that is started with `--sentinel`.
    ///
    /// C: sentinel.c:481-484
    pub fn for_sentinel() -> Self {
        let mut config = Config { sentinel_mode: true, ..Config::default() };
        config.port = REDIS_SENTINEL_PORT;
        config.net.protected_mode = false;
        config
    }

    /// The kind of server, as `INFO` and `HELLO` name it.
    pub(crate) fn mode(&self) -> &'static str {
        if self.sentinel_mode { "sentinel" } else { "standalone" }
    }

    /// The poller that the `poller` directive names.
    pub fn poller(&self) -> PollerKind {
        self.poller
    }

    /// The value of the `reply-path` directive.
    pub fn reply_path(&self) -> ReplyPath {
        self.net.reply_path
    }

    /// Sets the `reply-path` directive.
    pub fn set_reply_path(&mut self, reply_path: ReplyPath) {
        self.net.reply_path = reply_path;
    }

    /// The settings that the `networking` crate needs.
    pub(crate) fn net_settings(&self) -> Settings {
        let mut settings = self.net.clone();
        settings.password_required = !self.requirepass.is_empty();
        let syncs_before_replying = self.aof.enabled && self.aof.fsync == Fsync::Always;
        settings.write_barrier = self.write_barrier.unwrap_or(syncs_before_replying);
        // The limit must allow a whole backlog, or a partial resync could exceed it and get the
        // replica disconnected.
        let limit = &mut settings.client_output_buffer_limit.replica.hard;
        if *limit > 0 {
            *limit = self.repl.room_for_backlog().max(*limit);
        }
        settings
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum TraceTarget {
    Off,
    Stdout,
    File(PathBuf),
}

/// Which clients may use a protected feature: none, all, or only local ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Allowed {
    No,
    Yes,
    Local,
}

impl Allowed {
    /// Whether this setting lets `client` run `DEBUG`, or change a protected directive.
    ///
    /// C: config.c:2861-2864
    pub(crate) fn allowProtectedAction(self, net: &Networking<Server>, client: ClientId) -> bool {
        self == Allowed::Yes || (self == Allowed::Local && islocalClient(net, client))
    }
}
