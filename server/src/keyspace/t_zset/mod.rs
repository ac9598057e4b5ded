//! Sorted sets: members in the order of their scores.

pub(crate) mod add;
pub(crate) mod range;
mod ranking;
mod sorted_set;

use networking::{ClientId, Networking, Resp, addReplyArrayLen, addReplyBulk, addReplyDouble};
use networking::{addReplyLongLong, addReplyNull};

use crate::commands::{Argv, CommandResult, SYNTAX_ERROR};
use crate::keyspace::object::getPositiveLongFromObjectOrReply;
use crate::state::Server;
use sorted_set::Entry;
pub(crate) use sorted_set::SortedSet;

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

    fn add(self, net: &mut Networking<Server>, client: ClientId, entry: &Entry) {
        if self == Layout::Pairs {
            addReplyArrayLen(net, client, 2);
        }
        addReplyBulk(net, client, &entry.member);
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
    let zset = server.keyspace.read::<SortedSet>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, zset.map_or(0, SortedSet::len) as i64);
    Ok(())
}

/// `ZSCORE key member`: replies with a member's score, or nil.
///
/// C: t_zset.c:3729-3742
pub(crate) fn zscoreCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let zset = server.keyspace.read::<SortedSet>(server.db_of(client), &argv[1])?;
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
    let zset = server.keyspace.read::<SortedSet>(server.db_of(client), &argv[1])?;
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
    let mut removed = 0;
    if let Some(zset) = server.keyspace.write::<SortedSet>(db, key)? {
        removed = argv[2..].iter().filter_map(|member| zset.remove(zset.rank(member)?)).count();
        if removed > 0 {
            let remaining = zset.len();
            server.signal_removal(db, key, removed, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, removed as i64);
    Ok(())
}

/// Implements `ZPOPMIN` and `ZPOPMAX`: removes members from one end, and replies with them.
///
/// Given the size of the set, `rank_to_pop` returns the rank of the next member to remove.
///
/// C: t_zset.c:3956-3971
fn zpopMinMaxCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    rank_to_pop: fn(usize) -> usize,
) -> CommandResult {
    let (db, key, net) = (server.db_of(client), &argv[1], &mut server.net);
    let (count, layout) = match &argv[2..] {
        [] => (1, Layout::Flat),
        [count] => (
            getPositiveLongFromObjectOrReply(count)?,
            Layout::with_scores(net.clients[client].resp),
        ),
        _ => return Err(SYNTAX_ERROR),
    };
    let zset = server.keyspace.write::<SortedSet>(db, key)?;
    let count = count.min(zset.as_deref().map_or(0, SortedSet::len));
    addReplyArrayLen(net, client, layout.array_len(count));
    if let Some(zset) = zset.filter(|_| count > 0) {
        for entry in (0..count).filter_map(|_| zset.remove(rank_to_pop(zset.len()))) {
            layout.add(net, client, &entry);
        }
        let remaining = zset.len();
        server.signal_removal(db, key, count, remaining);
    }
    Ok(())
}

/// `ZPOPMIN key [count]`: removes the members with the lowest scores, and replies with them.
///
/// C: t_zset.c:3974-3976
pub(crate) fn zpopminCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zpopMinMaxCommand(server, client, argv, |_| 0)
}

/// `ZPOPMAX key [count]`: removes the members with the highest scores, and replies with them.
///
/// C: t_zset.c:3979-3981
pub(crate) fn zpopmaxCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zpopMinMaxCommand(server, client, argv, |len| len - 1)
}
