//! A Redis client library: a reply parser, a command formatter, and two kinds of connection built
//! on them, one blocking and one driven by an `ae` event loop. Mirrors hiredis's read.c, hiredis.c,
//! net.c, async.c and adapters/ae.h.
//!
//! `examples/async_client.rs` is a whole program that uses the event loop. The reader and the
//! formatter do no I/O:
//!
//! ```
//! use hiredis::*;
//!
//! assert_eq!(redisFormatCommandArgv(&["PING"]), b"*1\r\n$4\r\nPING\r\n");
//!
//! let mut reader = redisReaderCreate();
//! redisReaderFeed(&mut reader, b"+PO");
//! assert_eq!(redisReaderGetReply(&mut reader)?, None);
//! redisReaderFeed(&mut reader, b"NG\r\n");
//! assert_eq!(redisReaderGetReply(&mut reader)?, Some(Reply::Status(b"PONG".to_vec())));
//! # Ok::<(), Error>(())
//! ```

mod asynchronous;
mod context;
mod error;
mod format;
mod net;
mod reader;
mod reply;

pub use asynchronous::{
    AsyncContexts, AsyncId, AsyncOwner, Limits, ReplyCallback, StatusCallback,
    redisAsyncCommandArgv, redisAsyncConnect, redisAsyncDisconnect, redisAsyncFree,
    redisAsyncInitialize, redisAsyncSetConnectCallback, redisAsyncSetDisconnectCallback,
};
pub use context::{
    Context, redisAppendCommandArgv, redisAppendFormattedCommand, redisBufferRead,
    redisBufferWrite, redisCommandArgv, redisConnect, redisConnectUnix, redisGetReply,
    redisSetTimeout,
};
pub use error::Error;
pub use format::redisFormatCommandArgv;
pub use reader::{Reader, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
pub use reply::Reply;
