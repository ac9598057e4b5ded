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

/// A socket, and whom to call when it is ready.
pub(crate) struct Connection<S> {
    pub(crate) fd: OwnedFd,
    kind: &'static ConnectionType,
    pub(crate) read_handler: Option<ConnectionCallback<S>>,
    pub(crate) write_handler: Option<ConnectionCallback<S>>,
    write_barrier: bool,
}

/// Wraps a socket that the loop does not watch yet.
///
/// C: connection.c:95-100
pub(crate) fn connCreateAcceptedSocket<S>(
    fd: OwnedFd,
    kind: &'static ConnectionType,
) -> Connection<S> {
    Connection { fd, kind, read_handler: None, write_handler: None, write_barrier: false }
}

/// C: connection.h:167-170
pub(crate) fn connRead<S>(
    conn: &Connection<S>,
    buffer: &mut Vec<u8>,
    len: usize,
) -> io::Result<usize> {
    (conn.kind.read)(conn.fd.as_fd(), buffer, len)
}

/// C: connection.h:143-145
pub(crate) fn connWrite<S>(conn: &Connection<S>, bytes: &[u8]) -> io::Result<usize> {
    (conn.kind.write)(conn.fd.as_fd(), bytes)
}

/// C: connection.h:155-157
pub(crate) fn connWritev<S>(conn: &Connection<S>, parts: &[IoSlice]) -> io::Result<usize> {
    (conn.kind.writev)(conn.fd.as_fd(), parts)
}

/// Sets or removes the read handler, and with it `AE_READABLE`.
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

/// Sets or removes the write handler, and with it `AE_WRITABLE`.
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

/// The one handler that the loop knows for every client and both directions. So the loop calls it
/// once per event, and the order of reading and writing is decided here.
///
/// C: connection.c:269-321
fn connSocketEventHandler<S: Host>(server: &mut S, fd: RawFd, data: ClientData, mask: Mask) {
    let _call = trace::call!(fd, mask);
    let Some(client) = server.net().clients.in_slot(data.0) else { return };
    let conn = server.net().clients[client].conn();

    // Decided before either runs: a write handler that the read installs waits for the next poll.
    let call_read = mask.contains(AE_READABLE) && conn.read_handler.is_some();
    let call_write = mask.contains(AE_WRITABLE) && conn.write_handler.is_some();
    let invert = conn.write_barrier;

    if call_read && !invert {
        callHandler(server, client, AE_READABLE);
    }
    if call_write {
        callHandler(server, client, AE_WRITABLE);
    }
    if call_read && invert {
        callHandler(server, client, AE_READABLE);
    }
}

/// Calls one handler, unless the other has just removed it or freed the client.
///
/// C counts references so that the connection outlives its handler. An id needs no such care.
///
/// C: connhelpers.h:77-86
fn callHandler<S: Host>(server: &mut S, client: ClientId, direction: Mask) {
    let Some(conn) = server.net().clients.get(client).map(Client::conn) else { return };
    let handler = if direction == AE_READABLE { conn.read_handler } else { conn.write_handler };
    if let Some(handler) = handler {
        (handler.function)(server, client);
    }
}

/// Has the loop forget the descriptor, and only then closes it.
///
/// C: connection.c:148-164
pub(crate) fn connClose<S>(el: &mut EventLoop<S>, conn: Connection<S>) {
    let _call = trace::call!(fd = conn.fd);
    aeDeleteFileEvent(el, conn.fd.as_raw_fd(), AE_READABLE | AE_WRITABLE);
    anet::close(conn.fd);
}
