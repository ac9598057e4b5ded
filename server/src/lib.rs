//! The server: it starts the loop, gives it a timer and a hook, and runs the commands that
//! `networking` hands it. The files at the top mirror Redis's server.c. Its satellites keep their C
//! files' names, in folders that say what they are for.
//!
//! To follow the loop, read `startup`, `init`, `before_sleep`, `cron` and `call`, in that order.
//!
//! This crate installs a global allocator, which counts the memory in use for `INFO` and `maxmemory`.

// The story of server.c.
mod before_sleep;
mod call;
mod cron;
mod environment;
mod init;
mod shutdown;
mod signals;
mod startup;
mod state;

// The satellites, by what they are for.
mod clients;
mod commands;
mod config;
mod keyspace;
mod persistence;
mod process;
mod replication;
mod scripting;
mod sentinel;
mod util;

#[cfg(fuzzing)]
pub use config::load_for_fuzzing;
pub use config::{Config, decode_lines};
pub use environment::{Connect, DiskCondition, Environment, PollerKind};
pub use init::{StartupError, initServer};
pub use persistence::loadDataFromDisk;
pub use persistence::rdb::format::{RdbField, explain_rdb};
pub use signals::{ShutdownSignal, SignalHandler};
pub use startup::main;
pub use state::{Server, Session};

/// The version of Redis that this server behaves as, and reports to its clients.
pub const REDIS_VERSION: &str = "7.0.15";
