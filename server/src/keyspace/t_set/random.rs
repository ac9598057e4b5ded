//! The commands that pick members of a set at random.

use indexmap::IndexSet;
use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyNull, addReplySetLen};

use super::{Member, SetValue};
use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, SYNTAX_ERROR};
use crate::keyspace::object::{getLongLongFromObject, getPositiveLongFromObjectOrReply};
use crate::keyspace::sds::Sds;
use crate::state::Server;

/// Limits `SRANDMEMBER` with a negative count, whose work is not bounded by the size of the set.
const MAX_REPEATED_DRAWS: i64 = 10_000_000;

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
    let policy = server.encoding_policy();
    let set = server.keyspace.write::<SetValue>(db, key)?;
    let taken = count.unwrap_or(1).min(set.as_deref().map_or(0, SetValue::len));
    match (count, taken) {
        (Some(_), _) => addReplySetLen(&mut server.net, client, taken),
        (None, 0) => addReplyNull(&mut server.net, client),
        (None, _) => {}
    }
    if let Some(set) = set.filter(|_| taken > 0) {
        let drawn = sample(set, taken, &mut server.random);
        let members: Vec<Sds> = drawn.into_iter().map(|member| Sds::new(&member)).collect();
        let remaining = set.len() - taken;
        if remaining > 0 {
            members.iter().for_each(|member| _ = set.setTypeRemove(member, &policy));
        }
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
        [] => match server.keyspace.read::<SetValue>(server.db_of(client), &argv[1])? {
            Some(set) => {
                addReplyBulk(&mut server.net, client, set.setTypeRandomElement(&mut server.random))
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
    let Some(set) = server.keyspace.read::<SetValue>(server.db_of(client), key)? else {
        addReplyArrayLen(&mut server.net, client, 0);
        return Ok(());
    };
    if count < -MAX_REPEATED_DRAWS {
        return Err(out_of_range(-MAX_REPEATED_DRAWS).into());
    }
    let (net, random) = (&mut server.net, &mut server.random);
    if let Ok(count) = usize::try_from(count) {
        let members = sample(set, count, random);
        addReplyArrayLen(net, client, members.len());
        members.iter().for_each(|member| addReplyBulk(net, client, member));
    } else {
        addReplyArrayLen(net, client, count.unsigned_abs() as usize);
        (count..0).for_each(|_| addReplyBulk(net, client, set.setTypeRandomElement(random)));
    }
    Ok(())
}

/// Picks `count` distinct members, or all of them in the set's order if it has no more than that.
fn sample<'a>(set: &'a SetValue, count: usize, random: &mut fastrand::Rng) -> Vec<Member<'a>> {
    if count == 1 {
        return vec![set.setTypeRandomElement(random)];
    }
    // Drawing a large share of the set would keep finding members that were drawn already.
    if count > set.len() / 3 {
        let mut members: Vec<Member> = set.iter().collect();
        while members.len() > count {
            members.swap_remove(random.usize(..members.len()));
        }
        return members;
    }
    let mut drawn = IndexSet::with_capacity(count);
    while drawn.len() < count {
        drawn.insert(set.setTypeRandomElement(random));
    }
    drawn.into_iter().collect()
}
