//! Sorted sets: members in the order of their scores.

pub(crate) mod add;
mod cut;
mod indexed;
pub(crate) mod pop;
pub(crate) mod range;
mod ranking;
mod sorted_set;

use networking::{ClientId, Networking, Resp, addReplyArrayLen, addReplyBulk, addReplyDouble};
use networking::{addReplyLongLong, addReplyNull};

use crate::commands::{Argv, CommandResult};
use crate::state::Server;
pub(crate) use sorted_set::{Entry, SortedSetValue};

/// How a reply lists entries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Members,
    /// Members and scores alternate in one array.
    Flat,
    /// Each entry is a nested array of its member and its score.
    Pairs,
}

impl Layout {
    fn with_scores(resp: Resp) -> Layout {
        if resp == Resp::Three { Layout::Pairs } else { Layout::Flat }
    }

    fn array_len(self, entries: usize) -> usize {
        if self == Layout::Flat { entries * 2 } else { entries }
    }

    fn add(self, net: &mut Networking<Server>, client: ClientId, entry: Entry) {
        if self == Layout::Pairs {
            addReplyArrayLen(net, client, 2);
        }
        addReplyBulk(net, client, entry.member);
        if self != Layout::Members {
            addReplyDouble(net, client, entry.score);
        }
    }
}

/// `ZCARD key`: replies with the number of members in a sorted set.
///
/// C: t_zset.c:3719-3727
pub(crate) fn zcardCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let zset = server.keyspace.read::<SortedSetValue>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, zset.map_or(0, SortedSetValue::len) as i64);
    Ok(())
}

/// `ZSCORE key member`: replies with a member's score, or nil.
///
/// C: t_zset.c:3729-3742
pub(crate) fn zscoreCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let zset = server.keyspace.read::<SortedSetValue>(server.db_of(client), &argv[1])?;
    match zset.and_then(|zset| zset.score(&argv[2])) {
        Some(score) => addReplyDouble(&mut server.net, client, score),
        None => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

/// `ZRANK key member`: replies with a member's position, from 0 for the lowest score, or nil.
///
/// C: t_zset.c:3780-3782
pub(crate) fn zrankCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let zset = server.keyspace.read::<SortedSetValue>(server.db_of(client), &argv[1])?;
    match zset.and_then(|zset| zset.rank(&argv[2])) {
        Some(rank) => addReplyLongLong(&mut server.net, client, rank as i64),
        None => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

/// `ZREM key member ...`: removes members from a sorted set, and replies with how many it removed.
///
/// C: t_zset.c:1802-1827
pub(crate) fn zremCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let policy = server.encoding_policy();
    let mut removed = 0;
    if let Some(zset) = server.keyspace.write::<SortedSetValue>(db, key)? {
        for member in &argv[2..] {
            if let Some(rank) = zset.rank(member) {
                zset.remove(rank..rank + 1, &policy);
                removed += 1;
            }
        }
        if removed > 0 {
            let remaining = zset.len();
            server.signal_removal(db, key, removed, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, removed as i64);
    Ok(())
}
