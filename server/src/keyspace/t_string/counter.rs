//! The commands that treat a string as a number. They keep the key's deadline.

use networking::{ClientId, addReplyBulk, addReplyLongLong, string2ll};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::keyspace::object::{getLongDoubleFromObject, getLongLongFromObject};
use crate::keyspace::sds::Sds;
use crate::state::Server;
use crate::util::{decimals, ld2string};

/// Adds `incr` to the integer in a key, or to 0 if the key is missing, and replies with the sum.
///
/// It needs no lock: no other command can run between the read and the write.
///
/// C: t_string.c:598-632
fn incrDecrCommand(server: &mut Server, client: ClientId, key: &[u8], incr: i64) -> CommandResult {
    let db = server.db_of(client);
    let old = match server.keyspace.write::<Sds>(db, key)? {
        Some(string) => getLongLongFromObject(string)?,
        None => 0,
    };
    let new = old.checked_add(incr).ok_or("increment or decrement would overflow")?;
    server.keyspace.replace_string(db, key, Sds::from_integer(new));
    server.signalModifiedKey(db, key, 1);
    addReplyLongLong(&mut server.net, client, new);
    Ok(())
}

/// `INCR key`: adds 1 to the integer in a key, and replies with the result.
///
/// C: t_string.c:634-636
pub(crate) fn incrCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], 1)
}

/// `DECR key`: subtracts 1 from the integer in a key, and replies with the result.
///
/// C: t_string.c:638-640
pub(crate) fn decrCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], -1)
}

/// `INCRBY key increment`: adds to the integer in a key, and replies with the result.
///
/// C: t_string.c:642-647
pub(crate) fn incrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], getLongLongFromObject(&argv[2])?)
}

/// `DECRBY key decrement`: subtracts from the integer in a key, and replies with the result.
///
/// C: t_string.c:649-659
pub(crate) fn decrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let incr = getLongLongFromObject(&argv[2])?.checked_neg().ok_or("decrement would overflow")?;
    incrDecrCommand(server, client, &argv[1], incr)
}

/// `INCRBYFLOAT key increment`: adds a float to the number in a key, and replies with the result.
///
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
    server.keyspace.replace_string(db, key, Sds::new(text.as_bytes()));
    server.signalModifiedKey(db, key, 1);
    // Propagate the result as a `SET`, since another machine might round the sum differently.
    alsoPropagate(
        server,
        db,
        &[b"SET".as_slice(), &**key, text.as_bytes(), b"KEEPTTL"],
        Target::All,
    );
    addReplyBulk(&mut server.net, client, text);
    Ok(())
}

/// Adds two numbers that are given as text.
///
/// Redis adds in `long double`, whose extra bits hold any 64-bit integer and hide the rounding
/// errors of small sums. `f64` does neither, so both cases are handled specially here. The last
/// digits of a long result may still differ from Redis's.
fn add_decimals(left: &[u8], right: &[u8]) -> Result<String, ErrorReply> {
    if let (Some(left), Some(right)) = (string2ll(left), string2ll(right)) {
        return Ok((i128::from(left) + i128::from(right)).to_string());
    }
    let (left, right) = (getLongDoubleFromObject(left)?, getLongDoubleFromObject(right)?);
    let sum = left + right;
    if !sum.is_finite() {
        return Err("increment would produce NaN or Infinity".into());
    }
    // The exact sum has no more decimals than its terms, so further decimals are rounding error.
    let places = decimals(left).max(decimals(right));
    Ok(ld2string(format!("{sum:.places$}").parse().unwrap_or(sum)))
}
