//! `SLOWLOG`: a log of the most recent commands that took a long time to run.

use std::collections::VecDeque;
use std::time::Duration;

use networking::{ClientId, addReply, addReplyArrayLen, addReplyBulk, addReplyDeferredLen};
use networking::{addReplyLongLong, setDeferredArrayLen, string2ll};

use crate::clients::redact::redacted;
use crate::commands::{Argv, CommandResult, OK, subcommand_error};
use crate::state::Server;

const SLOWLOG_ENTRY_MAX_ARGC: usize = 32;
const SLOWLOG_ENTRY_MAX_STRING: usize = 128;

#[derive(Default)]
pub(crate) struct Slowlog {
    /// Newest first.
    entries: VecDeque<SlowlogEntry>,
    next_id: i64,
}

struct SlowlogEntry {
    id: i64,
    /// In seconds since 1970.
    time: u64,
    duration: Duration,
    argv: Vec<Vec<u8>>,
    address: String,
    client_name: String,
}

/// Adds a command to the slow log if it ran for at least `slowlog-log-slower-than` microseconds.
///
/// `duration` covers only the command, not reading the request, waiting, or writing the reply.
///
/// C: slowlog.c:123-132
pub(crate) fn slowlogPushEntryIfNeeded(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    duration: Duration,
) {
    let Ok(threshold) = u64::try_from(server.config.slowlog_log_slower_than) else { return };
    if duration >= Duration::from_micros(threshold) {
        let _call = trace::call!(client, duration);
        let entry = SlowlogEntry {
            id: server.slowlog.next_id,
            time: server.net.el.clock().ustime().as_secs(),
            duration,
            argv: shortened(argv),
            address: server.address_of(client),
            client_name: server.net.clients[client].name.clone().unwrap_or_default(),
        };
        server.slowlog.next_id += 1;
        server.slowlog.entries.push_front(entry);
    }
    if server.slowlog.entries.len() > server.config.slowlog_max_len {
        server.slowlog.entries.truncate(server.config.slowlog_max_len);
    }
}

/// A truncated copy of the arguments. Slow requests tend to be large, and keeping them whole in the
/// log would take too much memory.
fn shortened(argv: &Argv) -> Vec<Vec<u8>> {
    let shorten = |argument: &[u8]| match argument.split_at_checked(SLOWLOG_ENTRY_MAX_STRING) {
        Some((start, rest @ [_, ..])) => {
            [start, format!("... ({} more bytes)", rest.len()).as_bytes()].concat()
        }
        _ => argument.to_vec(),
    };
    let mut kept: Vec<Vec<u8>> = redacted(argv).take(SLOWLOG_ENTRY_MAX_ARGC).map(shorten).collect();
    if argv.len() > kept.len() {
        kept.pop();
        kept.push(format!("... ({} more arguments)", argv.len() - kept.len()).into());
    }
    kept
}

pub(crate) fn slowlog_get(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let count = match &argv[2..] {
        [] => 10,
        [count] => match string2ll(count) {
            Some(count @ -1..) => usize::try_from(count).unwrap_or(usize::MAX),
            _ => return Err("count should be greater than or equal to -1".into()),
        },
        _ => return Err(subcommand_error(argv)),
    };
    let (net, entries) = (&mut server.net, &server.slowlog.entries);
    let length = addReplyDeferredLen(net, client);
    for entry in entries.iter().take(count) {
        addReplyArrayLen(net, client, 6);
        for number in [entry.id, entry.time as i64, entry.duration.as_micros() as i64] {
            addReplyLongLong(net, client, number);
        }
        addReplyArrayLen(net, client, entry.argv.len());
        for argument in &entry.argv {
            addReplyBulk(net, client, argument);
        }
        addReplyBulk(net, client, &entry.address);
        addReplyBulk(net, client, &entry.client_name);
    }
    setDeferredArrayLen(net, length, count.min(entries.len()));
    Ok(())
}

pub(crate) fn slowlog_len(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyLongLong(&mut server.net, client, server.slowlog.entries.len() as i64);
    Ok(())
}

pub(crate) fn slowlog_reset(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.slowlog.entries.clear();
    addReply(&mut server.net, client, OK);
    Ok(())
}
