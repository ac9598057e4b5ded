//! Periodic checks on clients, for what no socket event triggers: idle timeouts, buffer sizes and
//! output limits. C has this in server.c and timeout.c.

use std::time::Duration;

use crate::accept::resume_listeners;
use crate::client::{Client, ClientFlags, ClientId};
use crate::free::freeClient;
use crate::host::{Host, Stats};
use crate::limits::free_if_over_output_limit;
use crate::reply::PROTO_REPLY_CHUNK_BYTES;
use crate::serverLog;

const CLIENTS_CRON_MIN_ITERATIONS: usize = 5;

/// An active client's query buffer is shrunk only if it is larger than this.
const PROTO_RESIZE_THRESHOLD: usize = 32 * 1024;

const PROTO_REPLY_MIN_BYTES: usize = 1024;
const REPLY_BUFFER_DEFAULT_PEAK_RESET_TIME: Duration = Duration::from_secs(5);

/// Checks a batch of clients for idle timeouts, buffers to resize and exceeded output limits.
///
/// Called `hz` times a second, it visits each client about once a second, and no call takes long.
///
/// C: server.c:940-1004
pub fn clientsCron<S: Host>(server: &mut S, hz: u32) {
    let _call = trace::call!();
    let net = server.net();
    resume_listeners(net);
    let count = net.clients.count();
    let iterations = (count / hz.max(1) as usize).max(CLIENTS_CRON_MIN_ITERATIONS).min(count);
    let now = net.el.clock().ustime();

    for _ in 0..iterations {
        let Some(client) = server.net().clients.next_for_cron() else { return };
        if clientsCronHandleTimeout(server, client) {
            continue;
        }
        let net = server.net();
        clientsCronResizeQueryBuffer(&mut net.clients[client], net.unixtime);
        clientsCronResizeOutputBuffer(&mut net.clients[client], now, &mut net.stats);
        // The limits are otherwise checked only when a reply is added, so a client that has stopped
        // sending requests could stay over the soft limit for ever.
        free_if_over_output_limit(server, client);
    }
}

/// Frees the client if it has been idle for longer than `timeout`, and returns whether it did.
///
/// C: timeout.c:57-80
fn clientsCronHandleTimeout<S: Host>(server: &mut S, client: ClientId) -> bool {
    let net = server.net();
    let c = &net.clients[client];
    let idle = net.unixtime.saturating_sub(c.lastinteraction);
    let waits_for_us =
        c.subscribed || c.monitor || c.flags.intersects(ClientFlags::BLOCKED | ClientFlags::LINK);
    if net.settings.timeout == 0 || idle <= net.settings.timeout || waits_for_us {
        return false;
    }
    let _call = trace::call!(client, idle_seconds = idle);
    serverLog!(net.log, Verbose, "Closing idle client");
    freeClient(server, client);
    true
}

/// Shrinks the query buffer if the client is idle, or the buffer is far larger than it needs to be.
///
/// C: server.c:690-722
fn clientsCronResizeQueryBuffer<S: Host>(c: &mut Client<S>, unixtime: u64) {
    let idle = unixtime.saturating_sub(c.lastinteraction) > 2;
    let (capacity, peak) = (c.querybuf.capacity(), c.querybuf.peak);
    let oversized = capacity > PROTO_RESIZE_THRESHOLD && capacity / 2 > peak;
    let needed = c.querybuf.len().max(c.request.bulklen.unwrap_or(0));

    if c.querybuf.room() > 4 * 1024 && (idle || oversized) {
        let size = if idle { c.querybuf.len() } else { needed.max(peak) };
        trace::fact!("query buffer resized", client = c.id, from = capacity, to = size);
        c.querybuf.sdsResize(size);
    }
    c.querybuf.peak = needed;
}

/// Shrinks a reply buffer that stayed under half full, and doubles one that filled up.
///
/// C: server.c:731-771
fn clientsCronResizeOutputBuffer<S: Host>(c: &mut Client<S>, now: Duration, stats: &mut Stats) {
    let (size, peak) = (c.reply.buf_size, c.reply.buf_peak);
    if size / 2 >= PROTO_REPLY_MIN_BYTES && peak < size / 2 {
        c.reply.resize((peak + 1).max(PROTO_REPLY_MIN_BYTES));
        stats.reply_buffer_shrinks += 1;
    } else if size < PROTO_REPLY_CHUNK_BYTES && peak == size {
        c.reply.resize((size * 2).min(PROTO_REPLY_CHUNK_BYTES));
        stats.reply_buffer_expands += 1;
    }
    if c.reply.buf_size != size {
        trace::fact!("reply buffer resized", client = c.id, from = size, to = c.reply.buf_size);
    }

    if now.saturating_sub(c.reply.peak_reset) >= REPLY_BUFFER_DEFAULT_PEAK_RESET_TIME {
        c.reply.buf_peak = c.reply.bufpos();
        c.reply.peak_reset = now;
    }
}
