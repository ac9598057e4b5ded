//! Sentinel and `CONFIG REWRITE`, as processes. A test that is also run against Redis's own
//! sentinel shows that what it expects is Redis's behaviour.

mod async_client;
mod commands;
mod election;
mod failover;
mod group;
mod rewrite;
mod scripts;
mod state;
mod watching;
