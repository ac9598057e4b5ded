//! The connections to an instance: one for commands, and a second that subscribes to hello
//! messages. Two are needed because a subscribed connection cannot send ordinary commands.

use ae::ClientData;
use hiredis::{AsyncId, Error, ReplyCallback, redisAsyncCommandArgv, redisAsyncFree};
use hiredis::{
    redisAsyncInitialize, redisAsyncSetConnectCallback, redisAsyncSetDisconnectCallback,
};
use networking::LogLevel::Debug;

use super::event::sentinelEvent;
use super::hello::{SENTINEL_HELLO_CHANNEL, sentinelReceiveHelloMessages};
use super::instance::{Instance, InstanceId, Role};
use super::ping::sentinelSendPing;
use super::state::Sentinel;
use super::{Millis, mstime};
use crate::state::Server;

#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub(super) id: AsyncId,
    pub(super) since: Millis,
}

pub(super) struct Link {
    /// For commands.
    pub(super) cc: Option<Connection>,
    /// For pub/sub. A link to another sentinel has none.
    pub(super) pc: Option<Connection>,
    pub(super) pc_last_activity: Millis,
    last_reconn_time: Option<Millis>,
    /// When the oldest `PING` that still has no valid reply was sent.
    pub(super) act_ping_time: Option<Millis>,
    pub(super) last_ping_time: Option<Millis>,
    /// When a `PING` last had a valid reply.
    pub(super) last_avail_time: Millis,
    /// When a `PING` last had any reply, even an error.
    pub(super) last_pong_time: Millis,
}

impl Link {
    /// Creates a link with no connections yet, whose timeouts count from `now`.
    ///
    /// C: sentinel.c:1017-1038
    pub(super) fn createInstanceLink(now: Millis) -> Self {
        Link {
            cc: None,
            pc: None,
            pc_last_activity: now,
            last_reconn_time: None,
            // As if a `PING` had been sent, so that an instance that never connects times out.
            act_ping_time: Some(now),
            last_ping_time: None,
            last_avail_time: now,
            last_pong_time: now,
        }
    }
}

impl Instance {
    /// Whether a needed connection is missing. One that is still connecting counts as present.
    pub(super) fn disconnected(&self) -> bool {
        self.link.cc.is_none() || (self.role != Role::Sentinel && self.link.pc.is_none())
    }
}

impl Sentinel {
    pub(super) fn pending_commands(&self, ri: InstanceId) -> usize {
        self[ri].link.cc.map_or(0, |cc| self.contexts.pending(cc.id))
    }
}

/// Opens whichever of an instance's connections is missing, at most once per ping period.
///
/// C: sentinel.c:2400-2495
pub(super) fn sentinelReconnectInstance(server: &mut Server, ri: InstanceId) {
    let (now, period) = (mstime(server), server.sentinel.periods.ping);
    let instance = &mut server.sentinel[ri];
    let too_soon = instance.link.last_reconn_time.is_some_and(|last| now - last < period);
    if !instance.disconnected() || instance.addr.port == 0 || too_soon {
        return;
    }
    let _call = trace::call!(ri = instance.name);
    instance.link.last_reconn_time = Some(now);

    if instance.link.cc.is_none() {
        resolve_again(&mut server.sentinel, ri);
        server.sentinel[ri].link.cc = connect(server, ri, "cmd");
        sentinelSendPing(server, ri);
    }
    if server.sentinel[ri].role != Role::Sentinel
        && server.sentinel[ri].link.pc.is_none()
        && let Some(pc) = connect(server, ri, "pubsub")
    {
        server.sentinel[ri].link.pc = Some(pc);
        let subscribe = ["SUBSCRIBE", SENTINEL_HELLO_CHANNEL];
        send_on(server, ri, pc.id, Some(sentinelReceiveHelloMessages), &subscribe);
    }
}

/// Resolves the instance's host name again, since its IP may have changed.
fn resolve_again(sentinel: &mut Sentinel, ri: InstanceId) {
    let fresh = sentinel.createSentinelAddr(&sentinel[ri].addr.hostname, sentinel[ri].addr.port);
    if let Some(addr) = fresh.filter(|addr| addr.ip.is_some()) {
        sentinel[ri].addr = addr;
    }
}

fn connect(server: &mut Server, ri: InstanceId, purpose: &str) -> Option<Connection> {
    let addr = &server.sentinel[ri].addr;
    let socket = server.os.connect(addr.ip.as_ref()?, addr.port).map_err(Error::from);
    let id = match socket.and_then(|socket| redisAsyncInitialize(server, socket, ri.into())) {
        Ok(id) => id,
        Err(error) => {
            let kind = format!("-{purpose}-link-reconnection");
            sentinelEvent(server, Debug, &kind, ri, &format!("#{error}"));
            return None;
        }
    };
    redisAsyncSetConnectCallback(server, id, sentinelLinkEstablishedCallback);
    redisAsyncSetDisconnectCallback(server, id, sentinelDisconnectCallback);
    sentinelSendAuthIfNeeded(server, ri, id);
    let name = format!("sentinel-{:.8}-{purpose}", server.sentinel.myid);
    send_on(server, ri, id, None, &["CLIENT", "SETNAME", &name]);
    Some(Connection { id, since: mstime(server) })
}

/// Sends `AUTH` on a new connection, if a password is configured for the instance.
///
/// A replica is sent its master's password. Another sentinel is sent `sentinel-pass`, or this
/// sentinel's own `requirepass` if that option is not set.
///
/// C: sentinel.c:2325-2360
fn sentinelSendAuthIfNeeded(server: &mut Server, ri: InstanceId, id: AsyncId) {
    let (global, master) = (&server.sentinel.options, &server.sentinel.master(ri).options);
    let (user, password) = match server.sentinel[ri].role {
        Role::Master | Role::Slave => (&master.auth_user, &master.auth_pass),
        Role::Sentinel if global.sentinel_pass.is_empty() => {
            (&Vec::new(), &server.config.requirepass)
        }
        Role::Sentinel => (&global.sentinel_user, &global.sentinel_pass),
    };
    if !password.is_empty() {
        let mut argv = vec![b"AUTH".to_vec(), user.clone(), password.clone()];
        argv.retain(|word| !word.is_empty());
        send_on(server, ri, id, None, &argv);
    }
}

/// Queues a command for the instance, and returns whether that was possible.
pub(super) fn send(
    server: &mut Server,
    ri: InstanceId,
    callback: Option<ReplyCallback<Server>>,
    argv: &[&str],
) -> bool {
    server.sentinel[ri].link.cc.is_some_and(|cc| send_on(server, ri, cc.id, callback, argv))
}

fn send_on(
    server: &mut Server,
    ri: InstanceId,
    id: AsyncId,
    callback: Option<ReplyCallback<Server>>,
    argv: &[impl AsRef<[u8]>],
) -> bool {
    let mut argv: Vec<&[u8]> = argv.iter().map(AsRef::as_ref).collect();
    let name = server.sentinel.master(ri).options.sentinelInstanceMapCommand(argv[0]).to_vec();
    argv[0] = &name;
    redisAsyncCommandArgv(server, id, callback, ri.into(), &argv).is_ok()
}

/// Runs when a connection attempt ends. If it failed, removes the connection from the link.
///
/// C: sentinel.c:1251-1253
fn sentinelLinkEstablishedCallback(
    server: &mut Server,
    id: AsyncId,
    status: Result<(), &Error>,
    data: ClientData,
) {
    let _call = trace::call!(ri = server.sentinel[data.into()].name);
    if status.is_err() {
        instanceLinkConnectionError(&mut server.sentinel[data.into()].link, id);
    }
}

/// Runs when a connection has closed. Removes it from the link, so that a later tick reconnects.
///
/// C: sentinel.c:1255-1258
fn sentinelDisconnectCallback(
    server: &mut Server,
    id: AsyncId,
    _status: Result<(), &Error>,
    data: ClientData,
) {
    let _call = trace::call!(ri = server.sentinel[data.into()].name);
    instanceLinkConnectionError(&mut server.sentinel[data.into()].link, id);
}

/// Removes connection `id` from the link.
///
/// This does not mark the instance as down: the timer decides that.
///
/// C: sentinel.c:1235-1247
fn instanceLinkConnectionError(link: &mut Link, id: AsyncId) {
    link.cc.take_if(|cc| cc.id == id);
    link.pc.take_if(|pc| pc.id == id);
}

/// Closes one of an instance's connections, and removes it from the link.
///
/// C: sentinel.c:1041-1052
pub(super) fn instanceLinkCloseConnection(server: &mut Server, ri: InstanceId, id: AsyncId) {
    instanceLinkConnectionError(&mut server.sentinel[ri].link, id);
    redisAsyncFree(server, id);
}

/// Closes both connections. No callback for the instance runs after this.
pub(super) fn close_link(server: &mut Server, ri: InstanceId) {
    let link = &server.sentinel[ri].link;
    for connection in [link.cc, link.pc].into_iter().flatten() {
        instanceLinkCloseConnection(server, ri, connection.id);
    }
}
