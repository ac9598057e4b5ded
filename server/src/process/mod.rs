//! The server as a process: its listening sockets, its limits, its log, its memory and its crashes.
//!
//! `os` is the real operating system, and `sandbox` stands in for it in a scenario.

pub(crate) mod daemon;
pub(crate) mod debug;
pub(crate) mod listen;
pub(crate) mod log;
pub(crate) mod open_files;
pub(crate) mod os;
pub(crate) mod sandbox;
pub(crate) mod zmalloc;
