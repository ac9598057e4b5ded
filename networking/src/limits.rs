//! What happens to a client that does not read its replies.

use crate::client::{ClientFlags, ClientId};
use crate::free::{freeClient, freeClientAsync};
use crate::host::{Host, Networking};
use crate::info::catClientInfoString;
use crate::serverLog;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Close {
    Now,
    /// A command is still running, and holds on to the client.
    Async,
}

/// C: networking.c:3815-3840
pub(crate) fn closeClientOnOutputBufferLimitReached<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    close: Close,
) {
    let c = &net.clients[client];
    if c.reply.blocks() == 0 || c.flags.contains(ClientFlags::CLOSE_ASAP) {
        return;
    }
    if !checkClientOutputBufferLimits(net, client) {
        return;
    }
    let _call = trace::call!(client);
    let info = catClientInfoString(net, client);
    let fate = match close {
        Close::Now => {
            freeClient(net, client);
            "closed"
        }
        Close::Async => {
            freeClientAsync(net, client);
            "scheduled to be closed ASAP"
        }
    };
    serverLog!(net.log, Warning, "Client {info} {fate} for overcoming of output buffer limits.");
}

/// Whether the reply list is over the hard limit, or has been over the soft one at every check for
/// longer than is allowed.
///
/// C: networking.c:3756-3802
fn checkClientOutputBufferLimits<S: Host>(net: &mut Networking<S>, client: ClientId) -> bool {
    let c = &mut net.clients[client];
    let limit = net.settings.client_output_buffer_limit.of(c.getClientType());
    let used = c.reply.getClientOutputBufferMemoryUsage() as u64;
    let reached = |bytes: u64| bytes > 0 && used >= bytes;

    if !reached(limit.soft) {
        c.soft_limit_reached = None;
    } else if c.soft_limit_reached.is_none() {
        trace::fact!("over the soft limit: the clock starts", client, used);
        c.soft_limit_reached = Some(net.unixtime);
    }
    let seconds_over = c.soft_limit_reached.map_or(0, |since| net.unixtime.saturating_sub(since));
    reached(limit.hard) || seconds_over > limit.soft_seconds
}
