//! A blocking connection. Mirrors hiredis.c.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::time::Duration;

use crate::error::Error;
use crate::format::redisFormatCommandArgv;
use crate::net::{redisContextConnectTcp, redisNetRead, redisNetWrite};
use crate::reader::{Reader, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
use crate::reply::Reply;

/// The most that one read takes.
const READ_SIZE: usize = 16 * 1024;

/// A connection to a server. Dropping it closes the socket, and sends nothing that is still queued.
#[derive(Debug)]
pub struct Context {
    socket: OwnedFd,
    /// The queued commands.
    obuf: Vec<u8>,
    /// How much of `obuf` has been written.
    sent: usize,
    pub(crate) reader: Reader,
}

impl Context {
    pub(crate) fn new(socket: OwnedFd) -> Self {
        Context { socket, obuf: Vec::new(), sent: 0, reader: redisReaderCreate() }
    }

    pub(crate) fn unsent(&self) -> usize {
        self.obuf.len() - self.sent
    }

    pub(crate) fn into_socket(self) -> OwnedFd {
        self.socket
    }
}

impl AsFd for Context {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

/// Connects over TCP, trying every address of `host`.
///
/// C: hiredis/hiredis.c:851-855
pub fn redisConnect(host: &str, port: u16) -> Result<Context, Error> {
    Ok(Context::new(redisContextConnectTcp(host, port)?))
}

/// Connects to the Unix socket at `path`.
///
/// C: hiredis/hiredis.c:889-893
pub fn redisConnectUnix(path: &Path) -> Result<Context, Error> {
    Ok(Context::new(anet::anetUnixGenericConnect(path)?))
}

/// Limits how long each read and each write waits. A new connection has no limit.
///
/// C: hiredis/hiredis.c:917-921
pub fn redisSetTimeout(context: &mut Context, timeout: Option<Duration>) -> Result<(), Error> {
    anet::anetRecvTimeout(context.as_fd(), timeout)?;
    anet::anetSendTimeout(context.as_fd(), timeout)?;
    Ok(())
}

/// Sends a command and waits for the next reply: its own, unless earlier ones are still unread.
///
/// C: hiredis/hiredis.c:1184-1188
pub fn redisCommandArgv(context: &mut Context, argv: &[impl AsRef<[u8]>]) -> Result<Reply, Error> {
    redisAppendCommandArgv(context, argv);
    redisGetReply(context)
}

/// Queues a command without sending it. To pipeline, queue several and then call
/// [`redisGetReply`] once for each.
///
/// C: hiredis/hiredis.c:1129-1146
pub fn redisAppendCommandArgv(context: &mut Context, argv: &[impl AsRef<[u8]>]) {
    redisAppendFormattedCommand(context, &redisFormatCommandArgv(argv));
}

/// Appends a command that is already encoded in the protocol to the output buffer.
///
/// C: hiredis/hiredis.c:1088-1095
pub fn redisAppendFormattedCommand(context: &mut Context, command: &[u8]) {
    context.obuf.extend_from_slice(command);
}

/// Returns the next reply. Unless it has arrived already, first sends all queued commands, and then
/// blocks until the reply is complete.
///
/// A [`Reply::Push`] is returned like any other reply, where hiredis would pass it to a callback.
///
/// C: hiredis/hiredis.c:1032-1066
pub fn redisGetReply(context: &mut Context) -> Result<Reply, Error> {
    loop {
        if let Some(reply) = redisReaderGetReply(&mut context.reader)? {
            return Ok(reply);
        }
        while !redisBufferWrite(context)? {}
        redisBufferRead(context)?;
    }
}

/// Reads from the socket once, and feeds the bytes to the reader for [`redisGetReply`]. Returns how
/// many bytes were read.
///
/// C: hiredis/hiredis.c:942-959
pub fn redisBufferRead(context: &mut Context) -> Result<usize, Error> {
    let mut buffer = Vec::with_capacity(READ_SIZE);
    redisNetRead(context.as_fd(), &mut buffer)?;
    redisReaderFeed(&mut context.reader, &buffer);
    Ok(buffer.len())
}

/// Writes once from the output buffer, unless it is empty, and returns whether all is now sent.
///
/// C: hiredis/hiredis.c:970-997
pub fn redisBufferWrite(context: &mut Context) -> Result<bool, Error> {
    if !context.obuf.is_empty() {
        context.sent += redisNetWrite(context.as_fd(), &context.obuf[context.sent..])?;
    }
    // Drop the sent bytes only once they are at least half of the buffer. Doing it after every
    // write would copy a large command over and over.
    if context.sent >= context.unsent() {
        context.obuf = context.obuf.split_off(context.sent);
        context.sent = 0;
    }
    Ok(context.obuf.is_empty())
}
