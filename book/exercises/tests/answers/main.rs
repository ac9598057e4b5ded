//! Tests of the checks themselves: right answers that differ from the solutions must pass, and
//! likely wrong ones must fail, for the right reason.

mod first_server;
mod idle_timeout;
mod long_job;
mod reply_before_fsync;
mod resumable_parser;
mod self_pipe;
mod server;
mod stale_mask;
mod verdict;
