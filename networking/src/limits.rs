//! Output buffer limits, which close a client that does not read its replies fast enough.

use crate::client::{Client, ClientFlags, ClientId};
use crate::free::{freeClient, freeClientAsync};
use crate::host::{Host, Networking};
use crate::info::catClientInfoString;
use crate::serverLog;

const CAUSE: &str = "for overcoming of output buffer limits.";

/// Queues the client to be freed if it has exceeded its output buffer limits.
///
/// The client is not freed at once, because the command that is running may still use it.
///
/// C: networking.c:3815-3840
pub(crate) fn closeClientOnOutputBufferLimitReached<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
) {
    if has_limits(&net.clients[client]) && checkClientOutputBufferLimits(net, client) {
        let _call = trace::call!(client);
        let info = catClientInfoString(net, client);
        freeClientAsync(net, client);
        serverLog!(net.log, Warning, "Client {info} scheduled to be closed ASAP {CAUSE}");
    }
}

/// The same check for `clientsCron`, where no command is running and the client is freed at once.
pub(crate) fn free_if_over_output_limit<S: Host>(server: &mut S, client: ClientId) {
    let net = server.net();
    if has_limits(&net.clients[client]) && checkClientOutputBufferLimits(net, client) {
        let _call = trace::call!(client);
        let info = catClientInfoString(net, client);
        freeClient(server, client);
        serverLog!(server.net().log, Warning, "Client {info} closed {CAUSE}");
    }
}

fn has_limits<S: Host>(c: &Client<S>) -> bool {
    c.conn.is_some() && c.reply.blocks() > 0 && !c.flags.contains(ClientFlags::CLOSE_ASAP)
}

/// Whether the client's reply list has reached the hard limit, or has been at or above the soft
/// limit at every check for more than `soft_seconds`.
///
/// C: networking.c:3756-3802
fn checkClientOutputBufferLimits<S: Host>(net: &mut Networking<S>, client: ClientId) -> bool {
    let c = &mut net.clients[client];
    let used = c.reply.getClientOutputBufferMemoryUsage() as u64;
    let limit = net.settings.client_output_buffer_limit.of(c.getClientType());
    let hard = limit.hard > 0 && used >= limit.hard;
    let mut soft = limit.soft > 0 && used >= limit.soft;

    if soft {
        match c.soft_limit_reached {
            None => {
                trace::fact!("over the soft limit: the clock starts", client, used);
                c.soft_limit_reached = Some(net.unixtime);
                soft = false;
            }
            Some(since) => {
                let elapsed = net.unixtime.saturating_sub(since);
                if elapsed <= limit.soft_seconds {
                    soft = false;
                }
            }
        }
    } else {
        c.soft_limit_reached = None;
    }
    soft || hard
}
