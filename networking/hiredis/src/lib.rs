//! The client's end of the wire: a reply reader, a command formatter, and a blocking connection
//! made of the two. Mirrors hiredis's read.c, hiredis.c and net.c.
//!
//! The reader and the formatter do no I/O, so a client on an event loop can use them as they are.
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

mod context;
mod error;
mod format;
mod net;
mod reader;
mod reply;

pub use context::{
    Context, redisAppendCommandArgv, redisAppendFormattedCommand, redisBufferRead,
    redisBufferWrite, redisCommandArgv, redisConnect, redisConnectUnix, redisGetReply,
    redisSetTimeout,
};
pub use error::Error;
pub use format::redisFormatCommandArgv;
pub use reader::{Reader, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
pub use reply::Reply;
