//! Hashes: a key that holds fields, each with a value.

mod hash;

use networking::{ClientId, Networking, addReply, addReplyArrayLen, addReplyBulk};
use networking::{addReplyLongLong, addReplyMapLen, addReplyNull, string2ll};

use crate::commands::{Argv, CommandResult, ErrorReply, OK, arity_error};
use crate::keyspace::object::getLongLongFromObject;
use crate::keyspace::sds::Sds;
use crate::state::Server;
use crate::util::keyword;
pub(crate) use hash::HashValue;

/// Stores the pairs that follow the key, and counts the fields that are new.
fn set_fields(server: &mut Server, client: ClientId, argv: &Argv) -> Result<i64, ErrorReply> {
    let (db, key) = (server.db_of(client), &argv[1]);
    let (pairs, []) = argv[2..].as_chunks() else { return Err(arity_error(&keyword(&argv[0]))) };
    let policy = server.encoding_policy();
    let hash = server.keyspace.write_or_create::<HashValue>(db, key)?;
    let mut created = 0;
    for [field, value] in pairs {
        created += i64::from(hash.hashTypeSet(field, Sds::keep(value), &policy));
    }
    server.signalModifiedKey(db, key, pairs.len());
    Ok(created)
}

/// `HSET key field value ...`: sets fields of a hash, and replies with how many were new.
///
/// C: t_hash.c:600-627
pub(crate) fn hsetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let created = set_fields(server, client, argv)?;
    addReplyLongLong(&mut server.net, client, created);
    Ok(())
}

pub(crate) fn hmset_command(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    set_fields(server, client, argv)?;
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `HSETNX key field value`: sets a field only if it is missing, and replies with 1 if it did.
///
/// C: t_hash.c:584-598
pub(crate) fn hsetnxCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let hash = server.keyspace.write::<HashValue>(server.db_of(client), &argv[1])?;
    let present = hash.is_some_and(|hash| hash.get(&argv[2]).is_some());
    let created = if present { 0 } else { set_fields(server, client, argv)? };
    addReplyLongLong(&mut server.net, client, created);
    Ok(())
}

/// `HINCRBY key field increment`: adds to the integer in a field, and replies with the result.
///
/// C: t_hash.c:629-662
pub(crate) fn hincrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let policy = server.encoding_policy();
    let incr = getLongLongFromObject(&argv[3])?;
    // Neither error below can occur for a new hash, so an error never leaves an empty hash.
    let hash = server.keyspace.write_or_create::<HashValue>(db, key)?;
    let old = hash.get(&argv[2]).map_or(Some(0), string2ll);
    let old = old.ok_or("hash value is not an integer")?;
    let new = old.checked_add(incr).ok_or("increment or decrement would overflow")?;
    hash.hashTypeSet(&argv[2], Sds::from_integer(new), &policy);
    server.signalModifiedKey(db, key, 1);
    addReplyLongLong(&mut server.net, client, new);
    Ok(())
}

/// `HDEL key field ...`: removes fields from a hash, and replies with how many it removed.
///
/// C: t_hash.c:761-787
pub(crate) fn hdelCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let policy = server.encoding_policy();
    let mut deleted = 0;
    if let Some(hash) = server.keyspace.write::<HashValue>(db, key)? {
        deleted = argv[2..].iter().filter(|field| hash.hashTypeDelete(field, &policy)).count();
        if deleted > 0 {
            let remaining = hash.len();
            server.signal_removal(db, key, deleted, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, deleted as i64);
    Ok(())
}

/// Adds a field's value to the reply, or nil if the field or the whole hash is missing.
///
/// C: t_hash.c:716-735
fn addHashFieldToReply(
    net: &mut Networking<Server>,
    client: ClientId,
    hash: Option<&HashValue>,
    field: &[u8],
) {
    match hash.and_then(|hash| hash.get(field)) {
        Some(value) => addReplyBulk(net, client, value),
        None => addReplyNull(net, client),
    }
}

/// `HGET key field`: replies with one field's value, or nil.
///
/// C: t_hash.c:737-744
pub(crate) fn hgetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let hash = server.keyspace.read::<HashValue>(server.db_of(client), &argv[1])?;
    addHashFieldToReply(&mut server.net, client, hash, &argv[2]);
    Ok(())
}

/// `HMGET key field ...`: replies with each field's value, or nil for a missing field.
///
/// C: t_hash.c:746-759
pub(crate) fn hmgetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let hash = server.keyspace.read::<HashValue>(server.db_of(client), &argv[1])?;
    addReplyArrayLen(&mut server.net, client, argv.len() - 2);
    for field in &argv[2..] {
        addHashFieldToReply(&mut server.net, client, hash, field);
    }
    Ok(())
}

/// `HEXISTS key field`: replies with 1 if the hash has the field, and 0 if not.
///
/// C: t_hash.c:875-881
pub(crate) fn hexistsCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let hash = server.keyspace.read::<HashValue>(server.db_of(client), &argv[1])?;
    let present = hash.is_some_and(|hash| hash.get(&argv[2]).is_some());
    addReplyLongLong(&mut server.net, client, present.into());
    Ok(())
}

/// `HLEN key`: replies with the number of fields in a hash.
///
/// C: t_hash.c:789-796
pub(crate) fn hlenCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let hash = server.keyspace.read::<HashValue>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, hash.map_or(0, HashValue::len) as i64);
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Fields,
    Values,
    Both,
}

/// Implements `HKEYS`, `HVALS` and `HGETALL`: replies with a hash's fields, its values, or both.
///
/// C: t_hash.c:825-861
fn genericHgetallCommand(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    part: Part,
) -> CommandResult {
    let hash = server.keyspace.read::<HashValue>(server.db_of(client), key)?;
    let (net, len) = (&mut server.net, hash.map_or(0, HashValue::len));
    match part {
        Part::Both => addReplyMapLen(net, client, len),
        _ => addReplyArrayLen(net, client, len),
    }
    for (field, value) in hash.into_iter().flat_map(HashValue::iter) {
        if part != Part::Values {
            addReplyBulk(net, client, field);
        }
        if part != Part::Fields {
            addReplyBulk(net, client, value);
        }
    }
    Ok(())
}

/// `HKEYS key`: replies with the names of all the fields in a hash.
///
/// C: t_hash.c:863-865
pub(crate) fn hkeysCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    genericHgetallCommand(server, client, &argv[1], Part::Fields)
}

/// `HVALS key`: replies with the values of all the fields in a hash.
///
/// C: t_hash.c:867-869
pub(crate) fn hvalsCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    genericHgetallCommand(server, client, &argv[1], Part::Values)
}

/// `HGETALL key`: replies with every field of a hash and its value.
///
/// C: t_hash.c:871-873
pub(crate) fn hgetallCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    genericHgetallCommand(server, client, &argv[1], Part::Both)
}
