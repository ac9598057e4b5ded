//! What a client can be in the middle of: a transaction, a subscription or a blocking command. Also
//! the two ways to watch other clients, `MONITOR` and the slow log.

pub(crate) mod blocked;
pub(crate) mod latency;
pub(crate) mod monitor;
pub(crate) mod multi;
pub(crate) mod pause;
pub(crate) mod pubsub;
mod redact;
pub(crate) mod slowlog;
pub(crate) mod timeout;
