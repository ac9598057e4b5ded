//! The server as a process: its listening sockets, its limits, its log, its memory and its crashes.

pub(crate) mod daemon;
pub(crate) mod debug;
pub(crate) mod listen;
pub(crate) mod log;
pub(crate) mod open_files;
pub(crate) mod zmalloc;
