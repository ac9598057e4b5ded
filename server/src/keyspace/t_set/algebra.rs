//! The commands that combine sets. A missing key is an empty set.

use indexmap::IndexSet;
use networking::{ClientId, Networking, addReplyBulk, addReplyDeferredLen, addReplySetLen};
use networking::{setDeferredSetLen, string2ll};

use super::Set;
use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::keyspace::db::{DbId, Keyspace};
use crate::keyspace::object::Type;
use crate::keyspace::sds::Sds;
use crate::state::Server;

/// Up to this size Redis stores a set of integers sorted, and so lists it sorted.
const SORTED_INTEGERS: usize = 512;

fn lookup_sets<'a>(
    keyspace: &'a mut Keyspace,
    db: DbId,
    keys: &Argv,
) -> Result<Vec<Option<&'a Set>>, ErrorReply> {
    // A lookup may delete an expired key, so do every lookup before borrowing any of the sets.
    for key in keys {
        keyspace.read::<Set>(db, key)?;
    }
    let keyspace = &*keyspace;
    let live = |key| keyspace[db].dict.peek(key).filter(|_| !keyspace.keyIsExpired(db, key));
    keys.iter().map(|key| live(key).map(|it| Set::of(&it.object)).transpose()).collect()
}

fn add_members(net: &mut Networking<Server>, client: ClientId, mut members: Vec<&Sds>) {
    if members.len() <= SORTED_INTEGERS && members.iter().all(|it| string2ll(it).is_some()) {
        members.sort_by_cached_key(|member| string2ll(member));
    }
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
    let sets: Option<Vec<&Set>> =
        lookup_sets(&mut server.keyspace, db, &argv[1..])?.into_iter().collect();
    let Some(mut sets) = sets else {
        addReplySetLen(net, client, 0);
        return Ok(());
    };
    // Iterate over the smallest set. Test the others from small to large, since a small set is the
    // likeliest to rule a member out.
    sets.sort_by_key(|set| set.len());
    let in_all = |member: &&Sds| sets[1..].iter().all(|set| set.contains(*member));
    let members: Vec<&Sds> = sets[0].iter().filter(in_all).collect();

    // Redis counts the members as it adds them, so it defers the length. We do the same, because a
    // deferred length decides whether the reply is sent by `write` or `writev`.
    let (length, count) = (addReplyDeferredLen(net, client), members.len());
    add_members(net, client, members);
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
    let members: IndexSet<&Sds> = sets.into_iter().flatten().flatten().collect();
    addReplySetLen(&mut server.net, client, members.len());
    add_members(&mut server.net, client, members.into_iter().collect());
    Ok(())
}

/// `SDIFF key ...`: replies with the members of the first set that are in none of the others.
///
/// C: t_set.c:1228-1230
pub(crate) fn sdiffCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let sets = lookup_sets(&mut server.keyspace, db, &argv[1..])?;
    let mut members: IndexSet<&Sds> = sets[0].into_iter().flatten().collect();
    for &other in sets[1..].iter().flatten() {
        // Iterate over whichever of the two sets is smaller.
        if other.len() < members.len() {
            other.iter().for_each(|member| _ = members.swap_remove(member));
        } else {
            members.retain(|member| !other.contains(*member));
        }
    }
    addReplySetLen(&mut server.net, client, members.len());
    add_members(&mut server.net, client, members.into_iter().collect());
    Ok(())
}
