//! Sets: the commands on one set.

pub(crate) mod algebra;

use indexmap::IndexSet;
use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyLongLong};
use networking::{addReplyNull, addReplySetLen};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, SYNTAX_ERROR};
use crate::keyspace::object::{getLongLongFromObject, getPositiveLongFromObjectOrReply};
use crate::keyspace::sds::Sds;
use crate::state::Server;

/// An `IndexSet` can be indexed by position, so picking a random member takes constant time.
pub(crate) type Set = IndexSet<Sds>;

/// Limits `SRANDMEMBER` with a negative count, whose work is not bounded by the size of the set.
const MAX_REPEATED_DRAWS: i64 = 10_000_000;

/// Frees the spare capacity of a set that has become much smaller. Returns the set's size.
fn release_spare_room(set: &mut Set) -> usize {
    if set.len() < set.capacity() / 4 {
        set.shrink_to(set.len() * 2);
    }
    set.len()
}

/// `SADD key member ...`: adds members to a set, and replies with how many were new.
///
/// C: t_set.c:303-324
pub(crate) fn saddCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let set = server.keyspace.write_or_create::<Set>(db, key)?;
    let added = argv[2..].iter().filter(|member| set.insert(Sds::keep(member))).count();
    if added > 0 {
        server.signalModifiedKey(db, key, added);
    }
    addReplyLongLong(&mut server.net, client, added as i64);
    Ok(())
}

/// `SREM key member ...`: removes members from a set, and replies with how many it removed.
///
/// C: t_set.c:326-352
pub(crate) fn sremCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let mut removed = 0;
    if let Some(set) = server.keyspace.write::<Set>(db, key)? {
        removed = argv[2..].iter().filter(|member| set.swap_remove(&member[..])).count();
        if removed > 0 {
            let remaining = release_spare_room(set);
            server.signal_removal(db, key, removed, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, removed as i64);
    Ok(())
}

/// `SISMEMBER key member`: replies with 1 if the set has the member, and 0 if not.
///
/// C: t_set.c:409-419
pub(crate) fn sismemberCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let set = server.keyspace.read::<Set>(server.db_of(client), &argv[1])?;
    let present = set.is_some_and(|set| set.contains(&*argv[2]));
    addReplyLongLong(&mut server.net, client, present.into());
    Ok(())
}

/// `SCARD key`: replies with the number of members in a set.
///
/// C: t_set.c:440-447
pub(crate) fn scardCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let set = server.keyspace.read::<Set>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, set.map_or(0, Set::len) as i64);
    Ok(())
}

/// `SPOP key [count]`: removes random members from a set, and replies with them.
///
/// Without a count, the reply is a single member. With a count, it is a set.
///
/// C: t_set.c:598-647
pub(crate) fn spopCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let count = match &argv[2..] {
        [] => None,
        [count] => Some(getPositiveLongFromObjectOrReply(count)?),
        _ => return Err(SYNTAX_ERROR),
    };
    let set = server.keyspace.write::<Set>(db, key)?;
    let taken = count.unwrap_or(1).min(set.as_deref().map_or(0, Set::len));
    match (count, taken) {
        (Some(_), _) => addReplySetLen(&mut server.net, client, taken),
        (None, 0) => addReplyNull(&mut server.net, client),
        (None, _) => {}
    }
    if let Some(set) = set.filter(|_| taken > 0) {
        let draw = |_| set.swap_remove_index(server.random.usize(..set.len()));
        let members: Vec<Sds> = (0..taken).filter_map(draw).collect();
        let remaining = release_spare_room(set);
        server.signal_removal(db, key, taken, remaining);
        members.iter().for_each(|member| addReplyBulk(&mut server.net, client, member));

        // Replaying `SPOP` would pick other members, so the AOF and replicas get `DEL` or `SREM`.
        if count.is_some() && remaining == 0 {
            alsoPropagate(server, db, &[b"DEL".as_slice(), &**key], Target::All);
        } else {
            for member in &members {
                alsoPropagate(server, db, &[b"SREM".as_slice(), &**key, member], Target::All);
            }
        }
    }
    Ok(())
}

/// `SRANDMEMBER key [count]`: replies with random members of a set, without removing them.
///
/// C: t_set.c:811-835
pub(crate) fn srandmemberCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    match &argv[2..] {
        [] => match server.keyspace.read::<Set>(server.db_of(client), &argv[1])? {
            Some(set) => {
                addReplyBulk(&mut server.net, client, &set[server.random.usize(..set.len())])
            }
            None => addReplyNull(&mut server.net, client),
        },
        [count] => {
            srandmemberWithCountCommand(server, client, &argv[1], getLongLongFromObject(count)?)?
        }
        _ => return Err(SYNTAX_ERROR),
    }
    Ok(())
}

/// Implements `SRANDMEMBER key count`: replies with an array of random members.
///
/// A positive count asks for distinct members, and a negative count allows repeats.
///
/// C: t_set.c:657-808
fn srandmemberWithCountCommand(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    count: i64,
) -> CommandResult {
    let out_of_range =
        |min: i64| format!("value is out of range, value must between {min} and {}", i64::MAX);
    if count == i64::MIN {
        return Err(out_of_range(-i64::MAX).into());
    }
    let Some(set) = server.keyspace.read::<Set>(server.db_of(client), key)? else {
        addReplyArrayLen(&mut server.net, client, 0);
        return Ok(());
    };
    if count < -MAX_REPEATED_DRAWS {
        return Err(out_of_range(-MAX_REPEATED_DRAWS).into());
    }
    let (random, len) = (&mut server.random, set.len());
    let drawn: Vec<usize> = match usize::try_from(count) {
        Ok(count) => sample(random, count.min(len), len),
        Err(_) => (count..0).map(|_| random.usize(..len)).collect(),
    };
    addReplyArrayLen(&mut server.net, client, drawn.len());
    for index in drawn {
        addReplyBulk(&mut server.net, client, &set[index]);
    }
    Ok(())
}

/// Picks `count` distinct numbers below `len`, in `count` steps. This is Floyd's algorithm.
fn sample(random: &mut fastrand::Rng, count: usize, len: usize) -> Vec<usize> {
    let mut drawn = IndexSet::with_capacity(count);
    for highest in len - count..len {
        if !drawn.insert(random.usize(..=highest)) {
            drawn.insert(highest);
        }
    }
    drawn.into_iter().collect()
}
