//! Lists: the commands that read one or change it in place.

pub(crate) mod ends;
pub(crate) mod moves;

use networking::{
    ClientId, addReply, addReplyArrayLen, addReplyBulk, addReplyLongLong, addReplyNull,
};

use crate::commands::{Argv, CommandResult, ErrorReply, OK};
use crate::keyspace::object::getLongLongFromObject;
use crate::keyspace::quicklist::{End, ListValue};
use crate::state::Server;
use crate::util::index_range;

/// The position that an index argument refers to, if any. A negative index counts from the end.
fn position(list: &ListValue, index: &[u8]) -> Result<Option<usize>, ErrorReply> {
    let index = getLongLongFromObject(index)?;
    let position = if index < 0 { list.len() as i64 + index } else { index };
    Ok(usize::try_from(position).ok().filter(|&position| position < list.len()))
}

/// `LLEN key`: replies with the number of elements in a list.
///
/// C: t_list.c:331-335
pub(crate) fn llenCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let list = server.keyspace.read::<ListValue>(server.db_of(client), &argv[1])?;
    addReplyLongLong(&mut server.net, client, list.map_or(0, ListValue::len) as i64);
    Ok(())
}

/// `LINDEX key index`: replies with the list's element at that index, or nil.
///
/// C: t_list.c:338-362
pub(crate) fn lindexCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let element = match server.keyspace.read::<ListValue>(server.db_of(client), &argv[1])? {
        Some(list) => position(list, &argv[2])?.map(|at| list.range(at..at + 1)[0]),
        None => None,
    };
    match element {
        Some(element) => addReplyBulk(&mut server.net, client, element),
        None => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

/// `LRANGE key start stop`: replies with the list's elements from `start` to `stop` inclusive.
///
/// C: t_list.c:588-599
pub(crate) fn lrangeCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (start, end) = (getLongLongFromObject(&argv[2])?, getLongLongFromObject(&argv[3])?);
    let empty = ListValue::default();
    let list = server.keyspace.read::<ListValue>(server.db_of(client), &argv[1])?.unwrap_or(&empty);
    let range = index_range(start, end, list.len());
    addReplyArrayLen(&mut server.net, client, range.len());
    for element in list.range(range) {
        addReplyBulk(&mut server.net, client, element);
    }
    Ok(())
}

/// `LSET key index element`: replaces the list's element at that index.
///
/// C: t_list.c:365-389
pub(crate) fn lsetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let list = server.keyspace.write::<ListValue>(db, key)?.ok_or("no such key")?;
    let position = position(list, &argv[2])?.ok_or("index out of range")?;
    list.set(position, &argv[3]);
    server.signalModifiedKey(db, key, 1);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `LTRIM key start stop`: keeps only the list's elements from `start` to `stop` inclusive.
///
/// C: t_list.c:602-646
pub(crate) fn ltrimCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let (start, end) = (getLongLongFromObject(&argv[2])?, getLongLongFromObject(&argv[3])?);
    if let Some(list) = server.keyspace.write::<ListValue>(db, key)? {
        let kept = index_range(start, end, list.len());
        let removed = list.len() - kept.len();
        list.trim(End::Tail, list.len() - kept.end);
        list.trim(End::Head, kept.start);
        server.signal_removal(db, key, removed, kept.len());
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `LREM key count element`: removes up to `count` copies of an element, starting at the head.
///
/// A negative count starts at the tail, and zero removes every copy.
///
/// C: t_list.c:761-803
pub(crate) fn lremCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key, unwanted) = (server.db_of(client), &argv[1], &*argv[3]);
    let count = getLongLongFromObject(&argv[2])?;
    let mut removed = 0;
    if let Some(list) = server.keyspace.write::<ListValue>(db, key)? {
        let from = if count < 0 { End::Tail } else { End::Head };
        let most = if count == 0 {
            list.len()
        } else {
            count.unsigned_abs().try_into().unwrap_or(usize::MAX)
        };
        removed = list.remove_copies(from, unwanted, most);
        if removed > 0 {
            let remaining = list.len();
            server.signal_removal(db, key, removed, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, removed as i64);
    Ok(())
}
