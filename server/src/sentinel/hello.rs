//! Hello messages. Sentinels find each other by publishing on the servers that they monitor. Each
//! message also carries the master's address, as the sender knows it.

use ae::ClientData;
use anet::{End, anetFdToString};
use hiredis::{AsyncId, Reply};
use networking::LogLevel::{Notice, Warning};

use super::addr::Addr;
use super::election::adopt_epoch;
use super::event::{sentinelEvent, switch_master_event};
use super::instance::{InstanceId, New, releaseSentinelRedisInstance};
use super::link::{instanceLinkCloseConnection, send};
use super::master::sentinelResetMasterAndChangeAddress;
use super::options::is_runid;
use super::rewrite::sentinelFlushConfig;
use super::scripts::sentinelCallClientReconfScript;
use super::state::Sentinel;
use super::{Epoch, mstime};
use crate::state::Server;

pub(super) const SENTINEL_HELLO_CHANNEL: &str = "__sentinel__:hello";

/// `ip,port,id,current epoch,master's name,master's ip,master's port,master's config epoch`
struct Hello<'a> {
    addr: Addr,
    runid: &'a str,
    current_epoch: Epoch,
    master: InstanceId,
    master_addr: Addr,
    config_epoch: Epoch,
}

impl<'a> Hello<'a> {
    /// `None` if it is malformed, or about a master that this sentinel does not watch.
    fn parse(sentinel: &Sentinel, message: &'a [u8]) -> Option<Self> {
        let parts: Vec<&str> = str::from_utf8(message).ok()?.splitn(9, ',').collect();
        let [ip, port, runid, epoch, name, master_ip, master_port, config_epoch] = parts[..] else {
            return None;
        };
        Some(Hello {
            master: sentinel.sentinelGetMasterByName(name.as_bytes())?,
            runid: is_runid(runid).then_some(runid)?,
            current_epoch: epoch.parse().ok()?,
            config_epoch: config_epoch.parse().ok()?,
            addr: sentinel.createSentinelAddr(ip, port.parse().ok()?)?,
            master_addr: sentinel.createSentinelAddr(master_ip, master_port.parse().ok()?)?,
        })
    }
}

/// Publishes a hello on the instance, with this sentinel's address and epoch, and the master's.
///
/// C: sentinel.c:3015-3055
pub(super) fn sentinelSendHello(server: &mut Server, ri: InstanceId) {
    let (sentinel, master) = (&server.sentinel, server.sentinel[ri].master);
    let _call = trace::call!(ri = sentinel[ri].name);
    let Some(ip) = announced_ip(sentinel, ri) else { return };
    let port = match sentinel.options.announce_port {
        0 => server.config.port,
        port => port,
    };
    let (myid, epoch, name) = (&sentinel.myid, sentinel.current_epoch, &sentinel[master].name);
    let addr = sentinel.host_and_port(sentinel.sentinelGetCurrentMasterAddress(master)).join(",");
    let config_epoch = sentinel.master(master).config_epoch;
    let hello = format!("{ip},{port},{myid},{epoch},{name},{addr},{config_epoch}");
    let publish = ["PUBLISH", SENTINEL_HELLO_CHANNEL, &hello];
    send(server, ri, Some(sentinelPublishReplyCallback), &publish);
}

/// The IP to put in a hello: `announce-ip`, or else the local address of the connection to the
/// instance. Of a machine's many addresses, that one is likely to be reachable by other sentinels.
fn announced_ip(sentinel: &Sentinel, ri: InstanceId) -> Option<String> {
    if !sentinel.options.announce_ip.is_empty() {
        return Some(sentinel.options.announce_ip.clone());
    }
    let socket = sentinel.contexts.socket(sentinel[ri].link.cc?.id)?;
    Some(anetFdToString(socket, End::Local).ok()??.ip().to_string())
}

/// Records when a hello was published. After an error it records nothing, so the hello is resent.
///
/// C: sentinel.c:2839-2852
fn sentinelPublishReplyCallback(
    server: &mut Server,
    _id: AsyncId,
    reply: Option<&Reply>,
    data: ClientData,
) {
    if !matches!(reply, None | Some(Reply::Error(_))) {
        let _call = trace::call!(ri = server.sentinel[data.into()].name);
        server.sentinel[data.into()].last_pub_time = Some(mstime(server));
    }
}

/// Makes the next tick send a hello to the master and to all of its replicas and sentinels.
///
/// C: sentinel.c:3080-3087
pub(super) fn sentinelForceHelloUpdateForMaster(sentinel: &mut Sentinel, master: InstanceId) {
    for ri in sentinel.master(master).others().into_iter().chain([master]) {
        sentinel[ri].last_pub_time = None;
    }
}

/// Receives what arrives on the pub/sub connection, and processes each hello message.
///
/// C: sentinel.c:2976-3002
pub(super) fn sentinelReceiveHelloMessages(
    server: &mut Server,
    id: AsyncId,
    reply: Option<&Reply>,
    data: ClientData,
) {
    let (Some(reply), ri) = (reply, InstanceId::from(data)) else { return };
    let _call = trace::call!(ri = server.sentinel[ri].name);
    // A sentinel receives its own hellos too, so a working connection is never silent for long.
    server.sentinel[ri].link.pc_last_activity = mstime(server);
    match reply {
        Reply::Array(items) => {
            if let [Reply::Bulk(kind), _, Reply::Bulk(message)] = &items[..]
                && kind == b"message"
            {
                sentinelProcessHelloMessage(server, message);
            }
        }
        // The subscription was refused. It is tried again with a new connection.
        _ => instanceLinkCloseConnection(server, ri, id),
    }
}

/// Applies another sentinel's hello: records the sender, adopts its epoch if that is later, and
/// switches to the master's address in it if that has a later config epoch.
///
/// C: sentinel.c:2859-2971
pub(super) fn sentinelProcessHelloMessage(server: &mut Server, message: &[u8]) {
    let hello = Hello::parse(&server.sentinel, message);
    let Some(hello) = hello.filter(|hello| hello.runid != server.sentinel.myid) else { return };
    let _call = trace::call!(message);
    let Some(sender) = find_or_add_sender(server, &hello) else { return };
    server.sentinel[sender].opinion.last_hello_time = mstime(server);
    let Hello { master, master_addr, current_epoch, config_epoch, .. } = hello;
    // This sentinel's next failover needs a later epoch than the configuration accepted below.
    adopt_epoch(server, master, current_epoch.max(config_epoch));

    if config_epoch <= server.sentinel.master(master).config_epoch {
        return;
    }
    server.sentinel.master_mut(master).config_epoch = config_epoch;
    let old_addr = server.sentinel[master].addr.clone();
    if !old_addr.sentinelAddrOrHostnameEqual(&master_addr) {
        sentinelEvent(server, Warning, "+config-update-from", sender, "");
        switch_master_event(server, master, &master_addr);
        sentinelResetMasterAndChangeAddress(server, master, master_addr);
        sentinelCallClientReconfScript(&mut server.sentinel, master, "observer", &old_addr);
    }
}

/// Finds or creates the record of a hello's sender. A record that matches only the id, or only the
/// address, is removed: otherwise one sentinel would be counted as two voters.
fn find_or_add_sender(server: &mut Server, hello: &Hello) -> Option<InstanceId> {
    let (&Hello { master, runid, .. }, now) = (hello, mstime(server));
    let (sentinel, known) = (&server.sentinel, &server.sentinel.master(master).sentinels);
    let same_id = known.iter().copied().find(|&ri| sentinel[ri].name == runid);
    let same_addr = sentinel.find_by_addr(known, &hello.addr);
    if same_id.is_some() && same_id == same_addr {
        return same_id;
    }
    if let Some(moved) = same_id {
        releaseSentinelRedisInstance(server, moved);
        let detail = format!("ip {} port {} for {runid}", hello.addr.hostname, hello.addr.port);
        sentinelEvent(server, Notice, "+sentinel-address-switch", master, &detail);
    }
    if let Some(replaced) = same_addr {
        sentinelEvent(server, Notice, "+sentinel-invalid-addr", replaced, "");
        releaseSentinelRedisInstance(server, replaced);
    }
    let new = New::Sentinel { master, runid };
    let sender = server.sentinel.createSentinelRedisInstance(new, hello.addr.clone(), now).ok()?;
    if same_id.is_none() {
        sentinelEvent(server, Notice, "+sentinel", sender, "");
    }
    sentinelFlushConfig(server);
    Some(sender)
}
