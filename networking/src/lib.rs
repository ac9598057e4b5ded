//! Clients, from `accept` to `close`. Mirrors Redis's networking.c and connection.c.
//!
//! A module per stage of a client's life:
//!
//! | Stage | Starts at | Called by |
//! |---|---|---|
//! | `accept` | [`acceptTcpHandler`] | the loop, when a listener is readable |
//! | `read` | `readQueryFromClient` | the loop, when a client is readable |
//! | `parse` | `processInlineBuffer`, `processMultibulkBuffer` | `read` |
//! | `reply` | [`addReply`] and its relatives | commands |
//! | `write` | [`handleClientsWithPendingWrites`], `sendReplyToClient` | the before-sleep hook, the loop |
//! | `free` | [`freeClient`], [`freeClientAsync`] | any of the above |
//!
//! This crate knows nothing of keys or commands. It hands each request to a [`Host`].

mod accept;
mod client;
mod clients;
mod connection;
mod cron;
mod free;
mod host;
mod info;
mod limits;
mod log;
mod parse;
mod query_buffer;
mod read;
mod reply;
mod settings;
mod size_class;
mod socket;
mod traced;
mod write;

pub use accept::{acceptTcpHandler, acceptUnixHandler, islocalClient};
pub use client::{Client, ClientId, ClientType, Resp, authRequired, getClientTypeByName};
pub use clients::Clients;
pub use cron::clientsCron;
pub use free::{close_after_reply, freeClient, freeClientAsync, freeClientsInAsyncFreeQueue};
pub use host::{Host, Networking, SessionSummary, Stats};
pub use info::{catClientInfoString, getClientPeerId, getClientSockname, getExpansiveClientsInfo};
pub use log::{Log, LogLevel};
pub use parse::{Argument, sdssplitargs, string2ll};
pub use reply::{
    DeferredLen, addReply, addReplyArrayLen, addReplyBulk, addReplyDeferredLen, addReplyError,
    addReplyLongLong, addReplyMapLen, addReplyNull, addReplySetLen, addReplyStatus,
    addReplyVerbatim, setDeferredArrayLen, setDeferredMapLen,
};
pub use settings::{OutputLimit, OutputLimits, ReplyPath, Settings};
pub use socket::{CT_SOCKET, ConnectionType};
pub use write::handleClientsWithPendingWrites;
