//! An asynchronous connection, which never blocks. Mirrors async.c.
//!
//! Giving a command only appends it to the output buffer, and its callback to a queue. The socket
//! is written and read when the loop finds it ready, and each reply goes to the oldest callback.

mod adapter;
mod callbacks;
mod events;
mod subscribe;

use std::collections::{BTreeMap, VecDeque};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};

use ae::{ClientData, LoopOwner};

use crate::context::Context;
use crate::error::Error;
use crate::reply::Reply;
use adapter::{redisAeAddWrite, redisAeCleanup};
use callbacks::Pending;
pub use callbacks::redisAsyncCommandArgv;
use subscribe::Subscriptions;

/// A program's state, which holds its connections beside its loop.
pub trait AsyncOwner: LoopOwner {
    /// Returns the connections. It must be the same value on every call.
    fn contexts(&mut self) -> &mut AsyncContexts<Self>;
}

/// Called with a command's reply, and the data that was given with the command. A reply of `None`
/// means that the connection has ended. The callback may send commands, and free any connection.
pub type ReplyCallback<S> = fn(&mut S, AsyncId, Option<&Reply>, ClientData);

/// Called with the result of connecting, or with the reason why a connection ended. It also gets
/// the data that the connection was created with.
pub type StatusCallback<S> = fn(&mut S, AsyncId, Result<(), &Error>, ClientData);

/// Identifies a connection. Ids are never reused, so it is safe to keep one after its connection
/// has been freed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AsyncId(usize);

/// How much memory a peer can make one connection hold. hiredis has no such limits.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A reply that is unfinished after this many bytes ends the connection.
    pub reply: usize,
    /// A command is refused while this many bytes are unsent.
    pub output: usize,
}

impl Default for Limits {
    /// Twice the largest string that Redis takes by default.
    fn default() -> Self {
        Limits { reply: 1 << 30, output: 1 << 30 }
    }
}

/// All of a program's connections.
pub struct AsyncContexts<S> {
    open: BTreeMap<AsyncId, AsyncContext<S>>,
    next_id: usize,
    limits: Limits,
}

impl<S> AsyncContexts<S> {
    /// No connections yet.
    pub fn new(limits: Limits) -> Self {
        AsyncContexts { open: BTreeMap::new(), next_id: 0, limits }
    }

    /// A connection's socket, unless it has ended.
    pub fn socket(&self, id: AsyncId) -> Option<BorrowedFd<'_>> {
        Some(self.open.get(&id)?.c.as_fd())
    }

    /// How many of a connection's commands have not been answered.
    pub fn pending(&self, id: AsyncId) -> usize {
        self.open.get(&id).map_or(0, |ac| ac.replies.len())
    }
}

struct AsyncContext<S> {
    /// The socket, the output buffer and the reader, as in a blocking connection.
    c: Context,
    connected: bool,
    /// Takes no more commands, and ends once the last is answered.
    disconnecting: bool,
    /// The commands that await a reply, with their callbacks, oldest first.
    replies: VecDeque<Pending<S>>,
    sub: Subscriptions<S>,
    /// How many bytes have been read since a reply was last complete.
    unfinished: usize,
    on_connect: Option<StatusCallback<S>>,
    on_disconnect: Option<StatusCallback<S>>,
    data: ClientData,
}

impl<S> AsyncContext<S> {
    fn fd(&self) -> RawFd {
        self.c.as_fd().as_raw_fd()
    }
}

/// Looks up a connection. Any callback may free it, so it must be looked up again after each one.
fn context<S: AsyncOwner>(owner: &mut S, id: AsyncId) -> Result<&mut AsyncContext<S>, Error> {
    owner.contexts().open.get_mut(&id).ok_or(Error::Closed)
}

/// Starts connecting, and returns at once. Commands may be given right away. Looking up a host
/// name does block.
///
/// C: hiredis/async.c:199-203
pub fn redisAsyncConnect<S: AsyncOwner>(
    owner: &mut S,
    host: &str,
    port: u16,
    data: ClientData,
) -> Result<AsyncId, Error> {
    let _call = trace::call!(host);
    redisAsyncInitialize(owner, anet::anetTcpNonBlockConnect(host, port)?, data)
}

/// Takes over a non-blocking socket that is connecting or connected, and attaches it to the loop.
///
/// C: hiredis/async.c:106-157
pub fn redisAsyncInitialize<S: AsyncOwner>(
    owner: &mut S,
    socket: OwnedFd,
    data: ClientData,
) -> Result<AsyncId, Error> {
    let _call = trace::call!(fd = socket);
    let id = AsyncId(owner.contexts().next_id);
    // A socket turns writable when the attempt to connect is over, however it went.
    redisAeAddWrite(owner.el(), socket.as_raw_fd(), id)?;
    let ac = AsyncContext {
        c: Context::new(socket),
        connected: false,
        disconnecting: false,
        replies: VecDeque::new(),
        sub: Subscriptions::new(),
        unfinished: 0,
        on_connect: None,
        on_disconnect: None,
        data,
    };
    owner.contexts().next_id += 1;
    owner.contexts().open.insert(id, ac);
    Ok(id)
}

/// Sets the callback that runs when the attempt to connect ends. If the attempt failed, the
/// connection is then freed.
///
/// C: hiredis/async.c:228-239
pub fn redisAsyncSetConnectCallback<S: AsyncOwner>(
    owner: &mut S,
    id: AsyncId,
    callback: StatusCallback<S>,
) {
    if let Ok(ac) = context(owner, id) {
        ac.on_connect = Some(callback);
    }
}

/// Sets the callback that runs when an established connection ends. It gets `Ok` if the program
/// itself asked to disconnect.
///
/// C: hiredis/async.c:241-247
pub fn redisAsyncSetDisconnectCallback<S: AsyncOwner>(
    owner: &mut S,
    id: AsyncId,
    callback: StatusCallback<S>,
) {
    if let Ok(ac) = context(owner, id) {
        ac.on_disconnect = Some(callback);
    }
}

/// Takes no more commands, and closes the connection once those given have been answered.
///
/// C: hiredis/async.c:401-409
pub fn redisAsyncDisconnect<S: AsyncOwner>(owner: &mut S, id: AsyncId) {
    let Ok(ac) = context(owner, id) else { return };
    let _call = trace::call!(fd = ac.fd());
    ac.disconnecting = true;
    if ac.replies.is_empty() {
        __redisAsyncFree(owner, id, Ok(()));
    }
}

/// Closes the connection now. Every pending callback runs first, with `None` for its reply.
///
/// C: hiredis/async.c:360-365
pub fn redisAsyncFree<S: AsyncOwner>(owner: &mut S, id: AsyncId) {
    __redisAsyncFree(owner, id, Ok(()));
}

/// Frees a connection: runs its pending callbacks with no reply, removes its socket from the loop,
/// runs the disconnect callback, and closes the socket.
///
/// The connection is removed from the table first, so no callback can use it or free it again.
///
/// C: hiredis/async.c:306-354
fn __redisAsyncFree<S: AsyncOwner>(owner: &mut S, id: AsyncId, status: Result<(), &Error>) {
    let Some(ac) = owner.contexts().open.remove(&id) else { return };
    let fd = ac.fd();
    let _call = trace::call!(fd);
    for callback in ac.replies.iter().filter_map(Pending::callback).chain(ac.sub.callbacks()) {
        callback.run(owner, id, None);
    }
    redisAeCleanup(owner.el(), fd);
    if let Some(on_disconnect) = ac.on_disconnect.filter(|_| ac.connected) {
        on_disconnect(owner, id, status, ac.data);
    }
    anet::close(ac.c.into_socket());
}
