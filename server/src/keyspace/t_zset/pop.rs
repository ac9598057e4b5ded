//! Sorted sets as priority queues. The head has the lowest score, and the tail the highest.

use networking::{ClientId, addReplyArrayLen};

use super::{Layout, SortedSet};
use crate::commands::{Argv, CommandResult, SYNTAX_ERROR};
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
    let zset = server.keyspace.write::<SortedSet>(db, key)?;
    let count = count.min(zset.as_deref().map_or(0, SortedSet::len));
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
