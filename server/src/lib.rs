//! The server: it starts the loop, gives it a timer and a hook, and runs the commands that
//! `networking` hands it. Mirrors Redis's server.c; the other C files are modules of the same name.
//!
//! To follow the loop, read `startup`, `init`, `cron` and `call`, in that order.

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
mod open_files;
mod shutdown;
mod signals;
mod startup;
mod state;
mod stats;

// The commands of networking.c and acl.c, which need more than a client.
mod client;
mod connection;

// The satellites.
mod config;
mod db;
mod debug;
mod dict;
mod expire;
mod object;
mod sds;
mod t_string;
mod util;

#[cfg(fuzzing)]
pub use config::load_for_fuzzing;
pub use config::{Config, decode_lines};
pub use environment::{Environment, PollerKind};
pub use init::{StartupError, initServer};
pub use signals::{ShutdownSignal, SignalHandler};
pub use startup::main;
pub use state::{Server, Session};

/// The version of Redis that this server behaves as, and reports to its clients.
pub const REDIS_VERSION: &str = "7.0.15";
