//! Accepting connections on a listening socket, and creating a client for each.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::os::fd::{AsFd, OwnedFd, RawFd};

use ae::{AE_READABLE, ClientData, FileProc, Mask, aeCreateFileEvent, aeDeleteFileEvent, handler};
use anet::{End, anetEnableTcpNoDelay, anetFdToString, anetKeepAlive, strerror};
use anet::{anetTcpAccept, anetUnixAccept};

use crate::client::{Client, ClientFlags, ClientId};
use crate::connection::{Connection, connClose, connCreateAcceptedSocket};
use crate::connection::{connSetReadHandler, connWrite};
use crate::free::{close_client, freeClientAsync};
use crate::host::{Host, Networking};
use crate::info::unix_path;
use crate::read::readQueryFromClient;
use crate::{serverLog, traced};

/// Bounds how long a flood of connections can keep the other clients waiting.
const MAX_ACCEPTS_PER_CALL: usize = 1000;

const PROTECTED_MODE_ERROR: &str = "-DENIED Redis is running in protected mode because protected \
    mode is enabled and no password is set for the default user. In this mode connections are only \
    accepted from the loopback interface. If you want to connect from external computers to Redis \
    you may adopt one of the following solutions: 1) Just disable protected mode sending the \
    command 'CONFIG SET protected-mode no' from the loopback interface by connecting to Redis from \
    the same host the server is running, however MAKE SURE Redis is not publicly accessible from \
    internet if you do so. Use CONFIG REWRITE to make this change permanent. 2) Alternatively you \
    can just disable the protected mode by editing the Redis configuration file, and setting the \
    protected mode option to 'no', and then restarting the server. 3) If you started the server \
    manually just for testing, restart it with the '--protected-mode no' option. 4) Setup a an \
    authentication password for the default user. NOTE: You only need to do one of the above \
    things in order for the server to start accepting connections from the outside.\r\n";

/// Accepts the connections that are waiting on a TCP socket in [`Networking::listeners`].
///
/// C: networking.c:1359-1377
pub fn acceptTcpHandler<S: Host>(server: &mut S, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let net = server.net();
    for _ in 0..MAX_ACCEPTS_PER_CALL {
        let Some(listener) = net.listeners.get(&fd) else { return };
        let (socket, peer) = match anetTcpAccept(listener.as_fd()) {
            Ok(accepted) => accepted,
            Err(error) => {
                // `EAGAIN` is not a failure: it means that no more connections are waiting.
                if error.cause().kind() != io::ErrorKind::WouldBlock {
                    serverLog!(net.log, Warning, "Accepting client connection: {error}");
                    pause_if_exhausted(net, fd, handler!(acceptTcpHandler::<S>), &error);
                }
                return;
            }
        };
        serverLog!(net.log, Verbose, "Accepted {}:{}", peer.ip(), peer.port());
        acceptCommonHandler(net, socket, ClientFlags::empty());
    }
}

/// Accepts the connections that are waiting on a Unix socket.
///
/// C: networking.c:1399-1416
pub fn acceptUnixHandler<S: Host>(server: &mut S, fd: RawFd, _data: ClientData, _mask: Mask) {
    let _call = trace::call!(fd);
    let net = server.net();
    for _ in 0..MAX_ACCEPTS_PER_CALL {
        let Some(listener) = net.listeners.get(&fd) else { return };
        let socket = match anetUnixAccept(listener.as_fd()) {
            Ok(socket) => socket,
            Err(error) => {
                if error.cause().kind() != io::ErrorKind::WouldBlock {
                    serverLog!(net.log, Warning, "Accepting client connection: {error}");
                    pause_if_exhausted(net, fd, handler!(acceptUnixHandler::<S>), &error);
                }
                return;
            }
        };
        serverLog!(net.log, Verbose, "Accepted connection to {}", unix_path(net));
        acceptCommonHandler(net, socket, ClientFlags::UNIX_SOCKET);
    }
}

/// If descriptors or memory ran out, stops watching the listener until the next `clientsCron`. The
/// connection stays queued and the listener stays readable, so the loop would otherwise spin.
fn pause_if_exhausted<S: Host>(
    net: &mut Networking<S>,
    fd: RawFd,
    handler: FileProc<S>,
    error: &anet::Error,
) {
    const OUT_OF_RESOURCES: [i32; 4] = [libc::EMFILE, libc::ENFILE, libc::ENOBUFS, libc::ENOMEM];
    if error.cause().raw_os_error().is_some_and(|code| OUT_OF_RESOURCES.contains(&code)) {
        aeDeleteFileEvent(&mut net.el, fd, AE_READABLE);
        net.paused_listeners.push((fd, handler));
    }
}

/// Watches again the listeners that `pause_if_exhausted` has paused.
pub(crate) fn resume_listeners<S: Host>(net: &mut Networking<S>) {
    net.paused_listeners.retain(|&(fd, handler)| {
        net.listeners.contains_key(&fd)
            && aeCreateFileEvent(&mut net.el, fd, AE_READABLE, handler, ClientData::NONE).is_err()
    });
}

/// Creates a client for a newly accepted socket, or sends an error and closes the socket if the
/// server already has `maxclients` clients.
///
/// C: networking.c:1287-1357
fn acceptCommonHandler<S: Host>(net: &mut Networking<S>, socket: OwnedFd, flags: ClientFlags) {
    let _call = trace::call!(socket);
    let conn = connCreateAcceptedSocket(socket, net.connection_type);
    if net.clients.count() >= net.settings.maxclients {
        // A new socket's send buffer is empty, so this needs no reply buffer and cannot block.
        let _ = connWrite(&conn, b"-ERR max number of clients reached\r\n");
        net.stats.rejected_connections += 1;
        return connClose(&mut net.el, conn);
    }
    match createClient(net, conn, flags) {
        Ok(client) => clientAcceptHandler(net, client),
        Err(error) => {
            let cause = strerror(&error);
            serverLog!(net.log, Warning, "Error registering fd event for the new client: {cause}");
        }
    }
}

/// Creates a client for a connection: sets the socket's options, adds the client to the table, and
/// installs `readQueryFromClient` as its read handler. Closes the connection on failure.
///
/// C: networking.c:120-217
pub(crate) fn createClient<S: Host>(
    net: &mut Networking<S>,
    conn: Connection<S>,
    flags: ClientFlags,
) -> io::Result<ClientId> {
    let _call = trace::call!(fd = conn.fd);
    // A client works without either option, and a Unix socket has no use for them.
    let _ = anetEnableTcpNoDelay(conn.fd.as_fd());
    if net.settings.tcp_keepalive > 0 {
        let _ = anetKeepAlive(conn.fd.as_fd(), net.settings.tcp_keepalive);
    }

    let client = net.clients.linkClient(|id| Client::new(id, Some(conn), flags, net.unixtime));
    net.clients[client].authenticated = !net.settings.password_required;
    traced::client_created(&net.clients[client]);

    if let Err(error) = connSetReadHandler(net, client, Some(handler!(readQueryFromClient::<S>))) {
        close_client(net, client);
        return Err(error);
    }
    Ok(client)
}

/// Enforces protected mode: rejects a new client that is not local, if the server has no password.
/// Counts the connection as accepted or rejected.
///
/// C: networking.c:1232-1284
fn clientAcceptHandler<S: Host>(net: &mut Networking<S>, client: ClientId) {
    let _call = trace::call!(client);
    let c = &net.clients[client];
    if net.settings.protected_mode && !net.settings.password_required && !islocalClient(net, client)
    {
        let _ = connWrite(c.conn(), PROTECTED_MODE_ERROR.as_bytes());
        net.stats.rejected_connections += 1;
        return freeClientAsync(net, client);
    }
    net.stats.total_connections_received += 1;
}

/// Whether the client came over a Unix socket, or from 127.0.0.1 or ::1. The rest of 127.0.0.0/8
/// does not count.
///
/// C: networking.c:1221-1230
pub fn islocalClient<S: Host>(net: &Networking<S>, client: ClientId) -> bool {
    const LOCAL: [IpAddr; 2] = [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];
    let c = &net.clients[client];
    if c.flags.contains(ClientFlags::UNIX_SOCKET) {
        return true;
    }
    let Some(conn) = &c.conn else { return false };
    let peer = anetFdToString(conn.fd.as_fd(), End::Peer);
    matches!(peer, Ok(Some(address)) if LOCAL.contains(&address.ip()))
}
