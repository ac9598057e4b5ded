//! Lists as queues: pushing, popping, and waiting for something to pop.

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyLongLong};
use networking::{addReplyNull, addReplyNullArray};

use crate::clients::blocked::{Wanted, blockForKeys};
use crate::clients::timeout::getTimeoutFromObjectOrReply;
use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply, arity_error};
use crate::keyspace::db::DbId;
use crate::keyspace::object::getPositiveLongFromObjectOrReply;
use crate::keyspace::quicklist::{End, ListValue};
use crate::keyspace::sds::Sds;
use crate::state::Server;
use crate::util::keyword;

/// Implements `LPUSH` and `RPUSH`: adds elements at one end, creating the list if necessary.
///
/// C: t_list.c:236-263
fn pushGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
) -> CommandResult {
    let (db, key) = (server.db_of(client), &argv[1]);
    let list = server.keyspace.write_or_create::<ListValue>(db, key)?;
    for element in &argv[2..] {
        list.push(end, element, &server.config.limits);
    }
    addReplyLongLong(&mut server.net, client, list.len() as i64);
    server.signalModifiedKey(db, key, argv.len() - 2);
    Ok(())
}

/// `LPUSH key element ...`: adds elements at the head of a list, and replies with its length.
///
/// C: t_list.c:266-268
pub(crate) fn lpushCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    pushGenericCommand(server, client, argv, End::Head)
}

/// `RPUSH key element ...`: adds elements at the tail of a list, and replies with its length.
///
/// C: t_list.c:271-273
pub(crate) fn rpushCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    pushGenericCommand(server, client, argv, End::Tail)
}

/// Takes one element, if the key exists.
fn pop(server: &mut Server, db: DbId, key: &[u8], end: End) -> Result<Option<Sds>, ErrorReply> {
    let Some(list) = server.keyspace.write::<ListValue>(db, key)? else { return Ok(None) };
    let element = list.pop(end);
    let remaining = list.len();
    server.signal_removal(db, key, 1, remaining);
    Ok(element)
}

/// Implements `LPOP` and `RPOP`: pops one element, or up to `count` of them as an array.
///
/// C: t_list.c:489-534
fn popGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
) -> CommandResult {
    let (db, key) = (server.db_of(client), &argv[1]);
    match &argv[2..] {
        [] => match pop(server, db, key, end)? {
            Some(element) => addReplyBulk(&mut server.net, client, element),
            None => addReplyNull(&mut server.net, client),
        },
        [count] => {
            let count = getPositiveLongFromObjectOrReply(count)?;
            let Some(list) = server.keyspace.write::<ListValue>(db, key)? else {
                addReplyNullArray(&mut server.net, client);
                return Ok(());
            };
            let count = count.min(list.len());
            addReplyArrayLen(&mut server.net, client, count);
            for element in (0..count).map_while(|_| list.pop(end)) {
                addReplyBulk(&mut server.net, client, element);
            }
            if count > 0 {
                let remaining = list.len();
                server.signal_removal(db, key, count, remaining);
            }
        }
        _ => return Err(arity_error(&keyword(&argv[0]))),
    }
    Ok(())
}

/// `LPOP key [count]`: removes elements from the head of a list, and replies with them, or nil.
///
/// C: t_list.c:578-580
pub(crate) fn lpopCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    popGenericCommand(server, client, argv, End::Head)
}

/// `RPOP key [count]`: removes elements from the tail of a list, and replies with them, or nil.
///
/// C: t_list.c:583-585
pub(crate) fn rpopCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    popGenericCommand(server, client, argv, End::Tail)
}

/// Pops an element for `BLPOP` or `BRPOP`, and replies with the key and the element.
///
/// Returns false, without a reply, if the list does not exist.
///
/// C: t_list.c:942-1020
pub(crate) fn serveClientBlockedOnList(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    end: End,
) -> Result<bool, ErrorReply> {
    let db = server.db_of(client);
    let Some(element) = pop(server, db, key, end)? else { return Ok(false) };
    let plain_pop: &[u8] = match end {
        End::Head => b"LPOP",
        End::Tail => b"RPOP",
    };
    alsoPropagate(server, db, &[plain_pop, key], Target::All);
    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, key);
    addReplyBulk(&mut server.net, client, element);
    Ok(true)
}

/// Pops from the first key that exists. If none does, blocks the client and returns with no reply.
///
/// C: t_list.c:1031-1095
fn blockingPopGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    end: End,
) -> CommandResult {
    let (keys, timeout) = (&argv[1..argv.len() - 1], &argv[argv.len() - 1]);
    let deadline = getTimeoutFromObjectOrReply(timeout, server.keyspace.now)?;
    for key in keys {
        if serveClientBlockedOnList(server, client, key, end)? {
            return Ok(());
        }
    }
    if !server.may_block(client) {
        // No other client can push before the transaction ends, so waiting would be in vain.
        addReplyNullArray(&mut server.net, client);
    } else {
        blockForKeys(server, client, argv, Wanted::Element(end), deadline);
    }
    Ok(())
}

/// `BLPOP key ... timeout`: pops the head of the first non-empty list, or waits for an element.
///
/// C: t_list.c:1098-1100
pub(crate) fn blpopCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    blockingPopGenericCommand(server, client, argv, End::Head)
}

/// `BRPOP key ... timeout`: pops the tail of the first non-empty list, or waits for an element.
///
/// C: t_list.c:1103-1105
pub(crate) fn brpopCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    blockingPopGenericCommand(server, client, argv, End::Tail)
}
