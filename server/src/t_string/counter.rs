//! The commands that treat a string as a number. They keep the key's deadline.

use networking::{ClientId, addReplyBulk, addReplyLongLong};

use crate::commands::{Argv, CommandResult};
use crate::object::{Object, getLongDoubleFromObject, getLongLongFromObject};
use crate::sds::Sds;
use crate::state::Server;
use crate::util::ld2string;

/// Reads, adds and writes back without a lock: no other command can run in between.
///
/// C: t_string.c:598-632
fn incrDecrCommand(server: &mut Server, client: ClientId, key: &[u8], incr: i64) -> CommandResult {
    let db = server.db_of(client);
    let old = match server.keyspace.lookupKeyWrite(db, key) {
        Some(object) => getLongLongFromObject(object.string())?,
        None => 0,
    };
    let new = old.checked_add(incr).ok_or("increment or decrement would overflow")?;
    let text = Sds::new(itoa::Buffer::new().format(new).as_bytes());
    server.keyspace[db].dict.dictReplace(key, Object::String(text));
    addReplyLongLong(&mut server.net, client, new);
    Ok(())
}

/// C: t_string.c:634-636
pub(crate) fn incrCommand(server: &mut Server, client: ClientId, argv: &mut Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], 1)
}

/// C: t_string.c:638-640
pub(crate) fn decrCommand(server: &mut Server, client: ClientId, argv: &mut Argv) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], -1)
}

/// C: t_string.c:642-647
pub(crate) fn incrbyCommand(
    server: &mut Server,
    client: ClientId,
    argv: &mut Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    incrDecrCommand(server, client, &argv[1], getLongLongFromObject(&argv[2])?)
}

/// C: t_string.c:649-659
pub(crate) fn decrbyCommand(
    server: &mut Server,
    client: ClientId,
    argv: &mut Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let incr = getLongLongFromObject(&argv[2])?.checked_neg().ok_or("decrement would overflow")?;
    incrDecrCommand(server, client, &argv[1], incr)
}

/// Adds in `f64`, where Redis has `long double`, so the last digits may differ.
///
/// C: t_string.c:661-692
pub(crate) fn incrbyfloatCommand(
    server: &mut Server,
    client: ClientId,
    argv: &mut Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let old = match server.keyspace.lookupKeyWrite(db, key) {
        Some(object) => getLongDoubleFromObject(object.string())?,
        None => 0.0,
    };
    let new = old + getLongDoubleFromObject(&argv[2])?;
    if !new.is_finite() {
        return Err("increment would produce NaN or Infinity".into());
    }
    let text = ld2string(new);
    server.keyspace[db].dict.dictReplace(key, Object::String(Sds::new(text.as_bytes())));
    addReplyBulk(&mut server.net, client, text);
    Ok(())
}
