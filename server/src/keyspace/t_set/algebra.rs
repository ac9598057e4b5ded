//! The commands that combine sets. A missing key is an empty set.

use indexmap::IndexSet;
use networking::{ClientId, Networking, addReplyBulk, addReplyDeferredLen, addReplySetLen};
use networking::{setDeferredSetLen, string2ll};

use super::{Member, SetValue};
use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::keyspace::db::{DbId, Keyspace};
use crate::keyspace::encoding::Limits;
use crate::keyspace::object::Type;
use crate::state::Server;

fn lookup_sets<'a>(
    keyspace: &'a mut Keyspace,
    db: DbId,
    keys: &Argv,
) -> Result<Vec<Option<&'a SetValue>>, ErrorReply> {
    // A lookup may delete an expired key, so do every lookup before borrowing any of the sets.
    for key in keys {
        keyspace.read::<SetValue>(db, key)?;
    }
    let keyspace = &*keyspace;
    keys.iter().map(|key| keyspace.peek(db, key).map(SetValue::of).transpose()).collect()
}

/// Replies with a union or a difference. Redis builds it as a set, so a few integers come sorted.
fn add_result(
    net: &mut Networking<Server>,
    client: ClientId,
    set: IndexSet<Member>,
    limits: &Limits,
) {
    let mut members = Vec::from_iter(set);
    if members.len() <= limits.set_max_intset_entries
        && members.iter().all(|member| string2ll(member).is_some())
    {
        members.sort_by_cached_key(|member| string2ll(member));
    }
    addReplySetLen(net, client, members.len());
    for member in members {
        addReplyBulk(net, client, member);
    }
}

/// `SINTER key ...`: replies with the members that are in every one of the sets.
///
/// It also implements `SMEMBERS`, which is the intersection of one set.
///
/// C: t_set.c:1011-1013
pub(crate) fn sinterCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, net) = (server.db_of(client), &mut server.net);
    let sets: Option<Vec<&SetValue>> =
        lookup_sets(&mut server.keyspace, db, &argv[1..])?.into_iter().collect();
    let Some(mut sets) = sets else {
        addReplySetLen(net, client, 0);
        return Ok(());
    };
    // Iterate over the smallest set. Test the others from small to large, since a small set is the
    // likeliest to rule a member out.
    sets.sort_by_key(|set| set.len());
    let in_all = |member: &Member| sets[1..].iter().all(|set| set.contains(member));

    // Redis counts the members as it adds them, so it defers the length. We do the same, because a
    // deferred length decides whether the reply is sent by `write` or `writev`.
    let (length, mut count) = (addReplyDeferredLen(net, client), 0);
    for member in sets[0].iter().filter(in_all) {
        addReplyBulk(net, client, member);
        count += 1;
    }
    setDeferredSetLen(net, length, count);
    Ok(())
}

/// `SUNION key ...`: replies with the members that are in at least one of the sets.
///
/// C: t_set.c:1218-1220
pub(crate) fn sunionCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let sets = lookup_sets(&mut server.keyspace, db, &argv[1..])?;
    let members = sets.into_iter().flatten().flat_map(SetValue::iter).collect();
    add_result(&mut server.net, client, members, &server.config.limits);
    Ok(())
}

/// `SDIFF key ...`: replies with the members of the first set that are in none of the others.
///
/// C: t_set.c:1228-1230
pub(crate) fn sdiffCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let sets = lookup_sets(&mut server.keyspace, db, &argv[1..])?;
    let mut members: IndexSet<Member> = sets[0].into_iter().flat_map(SetValue::iter).collect();
    for &other in sets[1..].iter().flatten() {
        // Iterate over whichever of the two sets is smaller.
        if other.len() < members.len() {
            other.iter().for_each(|member| _ = members.swap_remove(&member));
        } else {
            members.retain(|member| !other.contains(member));
        }
    }
    add_result(&mut server.net, client, members, &server.config.limits);
    Ok(())
}
