//! Sorted sets as priority queues. The head has the lowest score, and the tail the highest.

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyNullArray};

use super::{Layout, SortedSetValue};
use crate::clients::blocked::{Wanted, blockForKeys};
use crate::clients::timeout::getTimeoutFromObjectOrReply;
use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::object::getPositiveLongFromObjectOrReply;
use crate::keyspace::quicklist::End;
use crate::state::Server;

/// Implements `ZPOPMIN` and `ZPOPMAX`: removes members from one end, and replies with them.
///
/// C: t_zset.c:3956-3971
fn zpopMinMaxCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
) -> CommandResult {
    let policy = server.encoding_policy();
    let (db, key, net) = (server.db_of(client), &argv[1], &mut server.net);
    let (count, layout) = match &argv[2..] {
        [] => (1, Layout::Flat),
        [count] => (
            getPositiveLongFromObjectOrReply(count)?,
            Layout::with_scores(net.clients[client].resp),
        ),
        _ => return Err(SYNTAX_ERROR),
    };
    let zset = server.keyspace.write::<SortedSetValue>(db, key)?;
    let count = count.min(zset.as_deref().map_or(0, SortedSetValue::len));
    addReplyArrayLen(net, client, layout.array_len(count));
    if let Some(zset) = zset.filter(|_| count > 0) {
        let ranks = end.positions(count, zset.len());
        let mut entries = zset.entries(ranks.clone());
        if let End::Tail = end {
            entries.reverse();
        }
        entries.into_iter().for_each(|entry| layout.add(net, client, entry));
        zset.remove(ranks, &policy);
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
    zpopMinMaxCommand(server, client, argv, End::Head)
}

/// `ZPOPMAX key [count]`: removes the members with the highest scores, and replies with them.
///
/// C: t_zset.c:3979-3981
pub(crate) fn zpopmaxCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zpopMinMaxCommand(server, client, argv, End::Tail)
}

/// Pops a member for `BZPOPMIN` or `BZPOPMAX`, and replies with the key, the member and its score.
///
/// Returns false, without a reply, if the sorted set does not exist.
pub(crate) fn serve_zpop(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    end: End,
) -> Result<bool, ErrorReply> {
    let (db, policy) = (server.db_of(client), server.encoding_policy());
    let Some(zset) = server.keyspace.write::<SortedSetValue>(db, key)? else { return Ok(false) };
    let ranks = end.positions(1, zset.len());
    addReplyArrayLen(&mut server.net, client, 3);
    addReplyBulk(&mut server.net, client, key);
    Layout::Flat.add(&mut server.net, client, zset.entries(ranks.clone())[0]);
    zset.remove(ranks, &policy);
    let remaining = zset.len();
    server.signal_removal(db, key, 1, remaining);
    let plain_pop: &[u8] = match end {
        End::Head => b"ZPOPMIN",
        End::Tail => b"ZPOPMAX",
    };
    alsoPropagate(server, db, &[plain_pop, key], Target::All);
    Ok(true)
}

/// Pops from the first key that exists. If none does, blocks the client and returns with no reply.
///
/// C: t_zset.c:3996-4048
fn blockingGenericZpopCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
) -> CommandResult {
    let (keys, timeout) = (&argv[1..argv.len() - 1], &argv[argv.len() - 1]);
    let deadline = getTimeoutFromObjectOrReply(timeout, server.keyspace.now)?;
    for key in keys {
        if serve_zpop(server, client, key, end)? {
            return Ok(());
        }
    }
    if server.may_block(client) {
        blockForKeys(server, client, argv, Wanted::Member(end), deadline);
    } else {
        addReplyNullArray(&mut server.net, client);
    }
    Ok(())
}

/// `BZPOPMIN key ... timeout`: pops the member with the lowest score, or waits for a member.
///
/// C: t_zset.c:4051-4053
pub(crate) fn bzpopminCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    blockingGenericZpopCommand(server, client, argv, End::Head)
}

/// `BZPOPMAX key ... timeout`: pops the member with the highest score, or waits for a member.
///
/// C: t_zset.c:4056-4058
pub(crate) fn bzpopmaxCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    blockingGenericZpopCommand(server, client, argv, End::Tail)
}
