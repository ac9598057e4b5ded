//! The layer between the loop and a client: it turns "descriptor 7 is readable" into "call this
//! client's read handler". Mirrors connection.c.

use std::io::{self, IoSlice};
use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};

use ae::{AE_READABLE, AE_WRITABLE, ClientData, EventLoop, Handler, Mask, handler};
use ae::{aeCreateFileEvent, aeDeleteFileEvent};

use crate::client::{Client, ClientId};
use crate::host::{Host, Networking};
use crate::socket::ConnectionType;

/// Called when a client's socket is ready in one direction.
pub type ConnectionCallback<S> = Handler<fn(&mut S, ClientId)>;

/// A socket, and the handlers to call when it is readable or writable.
///
/// C: connection.h:77-88
pub(crate) struct Connection<S> {
    kind: &'static ConnectionType,
    write_barrier: bool,
    pub(crate) write_handler: Option<ConnectionCallback<S>>,
    pub(crate) read_handler: Option<ConnectionCallback<S>>,
    pub(crate) fd: OwnedFd,
}

/// Wraps a socket in a `Connection` with no handlers, so the loop does not watch it yet.
///
/// C: connection.c:95-100
pub(crate) fn connCreateAcceptedSocket<S>(
    fd: OwnedFd,
    kind: &'static ConnectionType,
) -> Connection<S> {
    Connection { kind, write_barrier: false, write_handler: None, read_handler: None, fd }
}

/// Reads up to `len` bytes onto the end of `buffer`, through the connection's `ConnectionType`.
///
/// C: connection.h:167-170
pub(crate) fn connRead<S>(
    conn: &Connection<S>,
    buffer: &mut Vec<u8>,
    len: usize,
) -> io::Result<usize> {
    (conn.kind.read)(conn.fd.as_fd(), buffer, len)
}

/// Writes as much of `bytes` as the socket takes, through the connection's `ConnectionType`.
///
/// C: connection.h:143-145
pub(crate) fn connWrite<S>(conn: &Connection<S>, bytes: &[u8]) -> io::Result<usize> {
    (conn.kind.write)(conn.fd.as_fd(), bytes)
}

/// Writes several slices in one call, through the connection's `ConnectionType`.
///
/// C: connection.h:155-157
pub(crate) fn connWritev<S>(conn: &Connection<S>, parts: &[IoSlice]) -> io::Result<usize> {
    (conn.kind.writev)(conn.fd.as_fd(), parts)
}

/// Sets or removes the client's read handler, and starts or stops watching for `AE_READABLE`.
///
/// C: connection.c:253-263
pub(crate) fn connSetReadHandler<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    handler: Option<ConnectionCallback<S>>,
) -> io::Result<()> {
    let _call = trace::call!(client, handler);
    let Some(conn) = &mut net.clients[client].conn else { return Ok(()) };
    if conn.read_handler == handler {
        return Ok(());
    }
    conn.read_handler = handler;
    watch(&mut net.el, conn.fd.as_raw_fd(), client, AE_READABLE, handler.is_some())
}

/// Sets or removes the client's write handler, and starts or stops watching for `AE_WRITABLE`.
///
/// C: connection.c:234-248
pub(crate) fn connSetWriteHandler<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    handler: Option<ConnectionCallback<S>>,
) -> io::Result<()> {
    let _call = trace::call!(client, handler);
    let Some(conn) = &mut net.clients[client].conn else { return Ok(()) };
    if conn.write_handler == handler {
        return Ok(());
    }
    conn.write_handler = handler;
    conn.write_barrier = handler.is_some() && net.settings.write_barrier;
    watch(&mut net.el, conn.fd.as_raw_fd(), client, AE_WRITABLE, handler.is_some())
}

fn watch<S: Host>(
    el: &mut EventLoop<S>,
    fd: RawFd,
    client: ClientId,
    mask: Mask,
    wanted: bool,
) -> io::Result<()> {
    if !wanted {
        aeDeleteFileEvent(el, fd, mask);
        return Ok(());
    }
    aeCreateFileEvent(el, fd, mask, handler!(connSocketEventHandler::<S>), ClientData(client.slot))
}

/// Calls a client's read handler, write handler or both, when the loop finds its socket ready.
///
/// This one function is registered with the loop for every client and both directions. So the loop
/// calls it once per event, and the order of reading and writing is decided here.
///
/// C: connection.c:269-321
fn connSocketEventHandler<S: Host>(server: &mut S, fd: RawFd, data: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
    let Some(client) = server.net().clients.in_slot(data.0) else { return };
    let conn = server.net().clients[client].conn();

    let invert = conn.write_barrier;

    // Both are decided before either handler runs, so a write handler that the read handler
    // installs is not called until after the next poll.
    let call_write = mask.contains(AE_WRITABLE) && conn.write_handler.is_some();
    let call_read = mask.contains(AE_READABLE) && conn.read_handler.is_some();

    if !invert && call_read {
        callHandler(server, client, AE_READABLE);
    }
    if call_write {
        callHandler(server, client, AE_WRITABLE);
    }
    if invert && call_read {
        callHandler(server, client, AE_READABLE);
    }
}

/// Calls the client's read or write handler, unless the other handler has just removed it or freed
/// the client.
///
/// C counts references, so that a connection is not freed while its handler runs. Here the client
/// is looked up by id, and a freed one is simply not found.
///
/// C: connhelpers.h:77-86
fn callHandler<S: Host>(server: &mut S, client: ClientId, direction: Mask) {
    let Some(conn) = server.net().clients.get(client).map(Client::conn) else { return };
    let handler = if direction == AE_READABLE { conn.read_handler } else { conn.write_handler };
    if let Some(handler) = handler {
        (handler.function)(server, client);
    }
}

/// Removes the socket from the event loop, and only then closes it.
///
/// C: connection.c:148-164
pub(crate) fn connClose<S>(el: &mut EventLoop<S>, conn: Connection<S>) {
    let _call = trace::call!(fd = conn.fd);
    aeDeleteFileEvent(el, conn.fd.as_raw_fd(), AE_READABLE | AE_WRITABLE);
    anet::close(conn.fd);
}
