//! Sets: the commands on one set.

pub(crate) mod algebra;
pub(crate) mod random;
mod set;

use networking::{ClientId, addReplyLongLong};

use crate::commands::{Argv, CommandResult};
use crate::state::Server;
pub(crate) use set::{Member, SetValue};

/// `SADD key member ...`: adds members to a set, and replies with how many were new.
///
/// C: t_set.c:303-324
pub(crate) fn saddCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let policy = server.encoding_policy();
    let set = server.keyspace.write_or_create::<SetValue>(db, key)?;
    let added = argv[2..].iter().filter(|member| set.setTypeAdd(member, &policy)).count();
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
    let policy = server.encoding_policy();
    let mut removed = 0;
    if let Some(set) = server.keyspace.write::<SetValue>(db, key)? {
        removed = argv[2..].iter().filter(|member| set.setTypeRemove(member, &policy)).count();
        if removed > 0 {
            let remaining = set.len();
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
    let set = server.keyspace.read::<SetValue>(server.db_of(client), &argv[1])?;
    let present = set.is_some_and(|set| set.contains(&argv[2]));
    addReplyLongLong(&mut server.net, client, present.into());
    Ok(())
}

/// `SCARD key`: replies with the number of members in a set.
///
/// C: t_set.c:440-447
pub(crate) fn scardCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let set = server.keyspace.read::<SetValue>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, set.map_or(0, SetValue::len) as i64);
    Ok(())
}
