//! The commands that treat a string as a number. They keep the key's deadline.

use networking::{ClientId, addReplyBulk, addReplyLongLong, string2ll};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::keyspace::object::{Object, getLongDoubleFromObject, getLongLongFromObject};
use crate::keyspace::sds::Sds;
use crate::state::Server;
use crate::util::{decimals, ld2string};

/// Reads, adds and writes back without a lock: no other command can run in between.
///
/// C: t_string.c:598-632
fn incrDecrCommand(server: &mut Server, client: ClientId, key: &[u8], incr: i64) -> CommandResult {
    let db = server.db_of(client);
    let old = match server.keyspace.write::<Sds>(db, key)? {
        Some(string) => getLongLongFromObject(string)?,
        None => 0,
    };
    let new = old.checked_add(incr).ok_or("increment or decrement would overflow")?;
    server.keyspace[db].dict.dictReplace(key, Object::String(Sds::from_integer(new)));
    server.signalModifiedKey(db, key, 1);
    addReplyLongLong(&mut server.net, client, new);
    Ok(())
}

/// C: t_string.c:634-636
pub(crate) fn incrCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], 1)
}

/// C: t_string.c:638-640
pub(crate) fn decrCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], -1)
}

/// C: t_string.c:642-647
pub(crate) fn incrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], getLongLongFromObject(&argv[2])?)
}

/// C: t_string.c:649-659
pub(crate) fn decrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let incr = getLongLongFromObject(&argv[2])?.checked_neg().ok_or("decrement would overflow")?;
    incrDecrCommand(server, client, &argv[1], incr)
}

/// C: t_string.c:661-692
pub(crate) fn incrbyfloatCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let old = server.keyspace.write::<Sds>(db, key)?;
    let text = add_decimals(old.map_or(b"0", |string| string), &argv[2])?;
    server.keyspace[db].dict.dictReplace(key, Object::String(Sds::new(text.as_bytes())));
    server.signalModifiedKey(db, key, 1);
    // Another machine might round otherwise.
    alsoPropagate(server, db, &[b"SET", &**key, text.as_bytes(), b"KEEPTTL"], Target::All);
    addReplyBulk(&mut server.net, client, text);
    Ok(())
}

/// Redis adds in `long double`, whose extra bits hold any 64-bit integer and hide the rounding
/// errors of small sums. `f64` needs help with both, and long results may still differ at the end.
fn add_decimals(left: &[u8], right: &[u8]) -> Result<String, ErrorReply> {
    if let (Some(left), Some(right)) = (string2ll(left), string2ll(right)) {
        return Ok((i128::from(left) + i128::from(right)).to_string());
    }
    let (left, right) = (getLongDoubleFromObject(left)?, getLongDoubleFromObject(right)?);
    let sum = left + right;
    if !sum.is_finite() {
        return Err("increment would produce NaN or Infinity".into());
    }
    // The true sum has no more decimals than its terms, so any beyond those are the error.
    let places = decimals(left).max(decimals(right));
    Ok(ld2string(format!("{sum:.places$}").parse().unwrap_or(sum)))
}
