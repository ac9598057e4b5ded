//! Timeouts of blocked clients. They are not event loop timers, so the loop does not wake up for
//! them: `beforeSleep` checks them on each iteration.

use std::collections::BTreeMap;

use networking::{ClientId, addReplyNullArray, string2ll};

use crate::clients::blocked::unblockClient;
use crate::commands::ErrorReply;
use crate::keyspace::db::UnixMs;
use crate::state::Server;
use crate::util::string2ld;

/// The blocked clients that have a deadline, earliest first. A client's number breaks a tie.
#[derive(Default)]
pub(crate) struct Timeouts(BTreeMap<(UnixMs, u64), ClientId>);

impl Timeouts {
    /// Records the time at which a blocked client times out.
    ///
    /// C: timeout.c:116-123
    pub(crate) fn addClientToTimeoutTable(&mut self, client: ClientId, deadline: UnixMs) {
        self.0.insert((deadline, client.number()), client);
    }

    /// Removes the timeout of a client that is no longer blocked.
    ///
    /// C: timeout.c:127-134
    pub(crate) fn removeClientFromTimeoutTable(&mut self, client: ClientId, deadline: UnixMs) {
        self.0.remove(&(deadline, client.number()));
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }
}

/// Replies with nil to each blocked client whose timeout has passed, and unblocks it.
///
/// The table is sorted by deadline, so the search stops at the first client that has time left.
///
/// C: timeout.c:138-156
pub(crate) fn handleBlockedClientsTimeout(server: &mut Server) {
    while let Some((&(deadline, _), &client)) = server.timeouts.0.first_key_value()
        && deadline < server.net.el.clock().ustime().as_millis() as UnixMs
    {
        let _call = trace::call!(client);
        addReplyNullArray(&mut server.net, client);
        unblockClient(server, client);
    }
}

/// Converts a timeout in seconds to a deadline, or to `None` for zero, which means wait forever.
///
/// The timeout is rounded up to a millisecond, so that a very short one does not become zero.
///
/// C: timeout.c:166-192
pub(crate) fn getTimeoutFromObjectOrReply(
    seconds: &[u8],
    now: UnixMs,
) -> Result<Option<UnixMs>, ErrorReply> {
    let seconds = string2ld(seconds).ok_or("timeout is not a float or out of range")?;
    let ms = (seconds * 1000.0).ceil();
    // In C, a number that is too large for the conversion comes out negative.
    if ms < 0.0 || ms >= i64::MAX as f64 {
        return Err("timeout is negative".into());
    }
    Ok((ms > 0.0).then(|| now.saturating_add(ms as i64)))
}

/// The same for a timeout in whole milliseconds.
pub(crate) fn deadline_after_ms(
    milliseconds: &[u8],
    now: UnixMs,
) -> Result<Option<UnixMs>, ErrorReply> {
    match string2ll(milliseconds).ok_or("timeout is not an integer or out of range")? {
        ..0 => Err("timeout is negative".into()),
        0 => Ok(None),
        ms => Ok(Some(now.saturating_add(ms))),
    }
}
