//! The values of the directives for replication.

use std::fmt;

use networking::string2ll;

use super::Words;
use super::kinds::Kind;
use crate::state::Server;
use crate::util::is;

const CONFIG_REPL_BACKLOG_MIN_SIZE: u64 = 16 * 1024;

/// Times are in seconds.
#[derive(Clone)]
pub(crate) struct ReplConfig {
    /// A server is a replica exactly when this is set. `REPLICAOF` changes it.
    pub(crate) master: Option<MasterAddress>,
    /// Empty if unset, as are `masteruser` and `announce_ip`.
    pub(crate) masterauth: Vec<u8>,
    pub(crate) masteruser: Vec<u8>,
    pub(crate) announce_ip: Vec<u8>,
    /// Zero for the port that the server listens on.
    pub(crate) announce_port: u16,
    pub(crate) read_only: bool,
    pub(crate) serve_stale_data: bool,
    /// This and `announced` are only reported in `INFO`. It is sentinels that act on them.
    pub(crate) priority: u32,
    pub(crate) announced: bool,
    pub(crate) min_replicas_to_write: usize,
    pub(crate) min_replicas_max_lag: u64,
    pub(crate) timeout: u64,
    pub(crate) ping_period: u64,
    pub(crate) backlog_size: u64,
    pub(crate) backlog_ttl: u64,
}

impl Default for ReplConfig {
    fn default() -> Self {
        ReplConfig {
            master: None,
            masterauth: Vec::new(),
            masteruser: Vec::new(),
            announce_ip: Vec::new(),
            announce_port: 0,
            read_only: true,
            serve_stale_data: true,
            priority: 100,
            announced: true,
            min_replicas_to_write: 0,
            min_replicas_max_lag: 10,
            timeout: 60,
            ping_period: 10,
            backlog_size: 1 << 20,
            backlog_ttl: 3600,
        }
    }
}

impl ReplConfig {
    /// The backlog is never smaller than 16 KB, whatever the file says.
    pub(crate) fn effective_backlog_size(&self) -> u64 {
        self.backlog_size.max(CONFIG_REPL_BACKLOG_MIN_SIZE)
    }

    /// The output buffer size that a whole backlog needs, counting the reply blocks' headers and
    /// the unused space in the last block.
    pub(super) fn room_for_backlog(&self) -> u64 {
        let size = self.effective_backlog_size();
        size + size / 64 + 64 * 1024
    }
}

/// Applies a new `repl-backlog-size`, by raising it to the 16 KB minimum if it is smaller.
///
/// C: config.c:2437-2441
pub(super) fn updateReplBacklogSize(server: &mut Server) -> Result<(), String> {
    server.config.repl.backlog_size = server.config.repl.effective_backlog_size();
    Ok(())
}

#[derive(Clone)]
pub(crate) struct MasterAddress {
    /// Holds no control character, so it is safe to show.
    pub(crate) host: String,
    pub(crate) port: u16,
}

impl MasterAddress {
    /// `None` for the words `NO ONE`.
    pub(crate) fn parse(host: &[u8], port: &[u8]) -> Result<Option<Self>, &'static str> {
        if is(host, "no") && is(port, "one") {
            return Ok(None);
        }
        let port =
            string2ll(port).and_then(|it| it.try_into().ok()).ok_or("Invalid master port")?;
        if host.is_empty() || !host.iter().all(|it| it.is_ascii_graphic() && !b"\"'".contains(it)) {
            return Err("Invalid master host");
        }
        Ok(Some(MasterAddress { host: String::from_utf8_lossy(host).into_owned(), port }))
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        self.host.eq_ignore_ascii_case(&other.host) && self.port == other.port
    }
}

impl fmt::Display for MasterAddress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&anet::anetFormatAddr(&self.host, self.port))
    }
}

/// A host and a port, or `no one`.
pub(super) struct Master;

impl Kind<Option<MasterAddress>> for Master {
    fn set(&self, value: &mut Option<MasterAddress>, words: &Words) -> Result<(), String> {
        let [host, port] = words else { return Err("wrong number of arguments".into()) };
        *value = MasterAddress::parse(host, port)?;
        Ok(())
    }

    fn get(&self, value: &Option<MasterAddress>) -> Vec<u8> {
        value.as_ref().map(|it| format!("{} {}", it.host, it.port).into()).unwrap_or_default()
    }
}
