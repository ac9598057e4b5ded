//! A function per exercise, which sets up its checks to run against a starter or a solution.

mod parser;
mod pollers;
mod replies;
mod requests;
mod time;
mod timer_heap;

pub use crate::stage::Start;
pub use parser::{MAX_BULK, MAX_HEADER, Malformed, Parser, Request, resumable_parser};
pub use pollers::{event_ports, poll_poller};
pub use replies::{reply_before_fsync, slow_subscriber, try_first, writable_left_on};
pub use requests::{blocking_pop, first_server, stale_mask};
pub use time::{idle_timeout, long_job, self_pipe};
pub use timer_heap::timer_heap;
