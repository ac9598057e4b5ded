//! The server: it starts the loop, gives it a timer and a hook, and runs the commands that
//! `networking` hands it. Mirrors Redis's server.c; the other C files are modules of the same name.
//!
//! To follow the loop, read `startup`, `init`, `cron` and `call`, in that order.
//!
//! This crate installs a global allocator, which counts the memory in use for `INFO` and `maxmemory`.

// server.c
mod call;
mod commands;
mod cron;
mod daemon;
mod environment;
mod info;
mod init;
mod listen;
mod log;
mod monitor;
mod open_files;
mod persistence;
mod propagate;
mod redact;
mod reject;
mod replay;
mod shutdown;
mod signals;
mod startup;
mod state;
mod stats;

// The commands of networking.c and acl.c, which need more than a client.
mod client;
mod connection;

// The satellites.
mod aof;
mod bio;
mod blocked;
mod config;
mod db;
mod debug;
mod dict;
mod eval;
mod evict;
mod expire;
mod multi;
mod object;
mod pubsub;
mod rdb;
mod replication;
mod roster;
#[cfg_attr(not(feature = "lua"), expect(dead_code, reason = "no script ever runs"))]
mod script;
#[cfg_attr(not(feature = "lua"), path = "script_lua/absent.rs")]
mod script_lua;
mod sds;
mod sentinel;
mod slowlog;
mod t_hash;
mod t_list;
mod t_set;
mod t_string;
mod t_zset;
mod timeout;
mod util;
mod zmalloc;

#[cfg(fuzzing)]
pub use config::load_for_fuzzing;
pub use config::{Config, decode_lines};
pub use environment::{Connect, DiskCondition, Environment, PollerKind};
pub use init::{StartupError, initServer};
pub use persistence::loadDataFromDisk;
pub use rdb::format::{RdbField, explain_rdb};
pub use signals::{ShutdownSignal, SignalHandler};
pub use startup::main;
pub use state::{Server, Session};

/// The version of Redis that this server behaves as, and reports to its clients.
pub const REDIS_VERSION: &str = "7.0.15";
