//! The string commands that read or write a whole value.

pub(crate) mod counter;
mod options;
pub(crate) mod range;

use networking::{
    ClientId, addReply, addReplyArrayLen, addReplyBulk, addReplyLongLong, addReplyNull,
};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, OK, arity_error};
use crate::keyspace::db::{DbId, UnixMs};
use crate::keyspace::expire::commands::{TimeForm, expire_at, persist};
use crate::keyspace::object::Object;
use crate::keyspace::sds::Sds;
use crate::state::Server;
use crate::util::is;
use options::parseExtendedStringArgumentsOrReply;
use options::{Condition, Expiry, For, getExpireMillisecondsOrReply};

/// Replies with the key's value, or with a null.
///
/// C: t_string.c:320-332
fn getGenericCommand(server: &mut Server, client: ClientId, key: &[u8]) -> CommandResult {
    match server.keyspace.read::<Sds>(server.db_of(client), key)? {
        Some(string) => addReplyBulk(&mut server.net, client, string),
        None => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

/// Sets the key `argv[key]` to the string `argv[value]`.
fn store(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    (key, value): (usize, usize),
    expire: Option<UnixMs>,
) {
    let (db, value) = (server.db_of(client), Object::String(Sds::keep(&argv[value])));
    server.keyspace.setKey(db, &argv[key], value, expire);
    server.signalModifiedKey(db, &argv[key], 1);
}

/// Propagates a `SET` with an absolute deadline, which stays right however late it is replayed.
fn propagate_with_date(server: &mut Server, db: DbId, key: &[u8], value: &[u8], when: UnixMs) {
    let mut date = itoa::Buffer::new();
    let words = [b"SET", key, value, b"PXAT", date.format(when).as_bytes()];
    alsoPropagate(server, db, &words, Target::All);
}

fn exists(server: &mut Server, client: ClientId, key: &[u8]) -> bool {
    server.keyspace.lookupKeyWrite(server.db_of(client), key).is_some()
}

/// `GET key`: replies with the string stored at a key, or nil.
///
/// C: t_string.c:334-336
pub(crate) fn getCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    getGenericCommand(server, client, &argv[1])
}

/// `SET key value [option ...]`: stores a string, optionally with a condition or a deadline.
///
/// C: t_string.c:292-303
pub(crate) fn setCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let options = parseExtendedStringArgumentsOrReply(argv, For::Set)?;
    let expire = match options.expiry {
        Some(Expiry::At(form, index)) => {
            Some(getExpireMillisecondsOrReply(server, argv, index, form)?)
        }
        Some(Expiry::Keep) => {
            server.keyspace.expireIfNeeded(db, &argv[1]);
            server.keyspace[db].getExpire(&argv[1])
        }
        Some(Expiry::Persist) | None => None,
    };
    if options.get {
        getGenericCommand(server, client, &argv[1])?;
    }

    let allowed = match options.condition {
        None => true,
        Some(Condition::IfAbsent) => !exists(server, client, &argv[1]),
        Some(Condition::IfPresent) => exists(server, client, &argv[1]),
    };
    if allowed {
        store(server, client, argv, (1, 2), expire);
        if let (Some(Expiry::At(..)), Some(when)) = (options.expiry, expire) {
            propagate_with_date(server, db, &argv[1], &argv[2], when);
        } else if options.get {
            let options = argv[3..].iter().filter(|option| !is(option, "get"));
            let words: Vec<_> = argv[..3].iter().chain(options).collect();
            alsoPropagate(server, db, &words, Target::All);
        }
    }
    match (options.get, allowed) {
        (true, _) => {}
        (false, true) => addReply(&mut server.net, client, OK),
        (false, false) => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

/// `SETEX key seconds value`: stores a string that expires after that many seconds.
///
/// C: t_string.c:310-313
pub(crate) fn setexCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    set_with_deadline(server, client, argv, TimeForm::Ex)
}

/// `PSETEX key milliseconds value`: stores a string that expires after that many milliseconds.
///
/// C: t_string.c:315-318
pub(crate) fn psetexCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    set_with_deadline(server, client, argv, TimeForm::Px)
}

fn set_with_deadline(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    form: TimeForm,
) -> CommandResult {
    let when = getExpireMillisecondsOrReply(server, argv, 2, form)?;
    store(server, client, argv, (1, 3), Some(when));
    propagate_with_date(server, server.db_of(client), &argv[1], &argv[3], when);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `GETSET key value`: stores a string, and replies with the previous one, or nil.
///
/// C: t_string.c:432-441
pub(crate) fn getsetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    getGenericCommand(server, client, &argv[1])?;
    store(server, client, argv, (1, 2), None);
    alsoPropagate(
        server,
        server.db_of(client),
        &[b"SET".as_slice(), &*argv[1], &argv[2]],
        Target::All,
    );
    Ok(())
}

/// `GETDEL key`: replies with the string stored at a key, or nil, and deletes the key.
///
/// C: t_string.c:418-430
pub(crate) fn getdelCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    getGenericCommand(server, client, &argv[1])?;
    let (db, key) = (server.db_of(client), &*argv[1]);
    let freeing = server.config.lazyfree.user_del;
    if server.delete_key(db, key, freeing) {
        alsoPropagate(server, db, &[freeing.command(), key], Target::All);
    }
    Ok(())
}

/// `GETEX key [option]`: replies with the string stored at a key, and can change its deadline.
///
/// An invalid expiry time is an error only if the key exists.
///
/// C: t_string.c:358-416
pub(crate) fn getexCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let options = parseExtendedStringArgumentsOrReply(argv, For::GetEx)?;
    let when = match options.expiry {
        Some(Expiry::At(form, index)) if server.keyspace.write::<Sds>(db, key)?.is_some() => {
            Some(getExpireMillisecondsOrReply(server, argv, index, form)?)
        }
        _ => None,
    };
    getGenericCommand(server, client, key)?;
    if let Some(when) = when {
        expire_at(server, db, key, when);
    } else if options.expiry == Some(Expiry::Persist) && persist(server, db, key) {
        alsoPropagate(server, db, &[b"PERSIST".as_slice(), &**key], Target::All);
    }
    Ok(())
}

/// `MGET key ...`: replies with each key's string, or nil for a key that holds no string.
///
/// C: t_string.c:544-560
pub(crate) fn mgetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyArrayLen(&mut server.net, client, argv.len() - 1);
    for key in &argv[1..] {
        // Here a key of another type counts as missing.
        if getGenericCommand(server, client, key).is_err() {
            addReplyNull(&mut server.net, client);
        }
    }
    Ok(())
}

/// `MSET key value ...`: stores several strings in one atomic step.
///
/// C: t_string.c:590-592
pub(crate) fn msetCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if argv.len().is_multiple_of(2) {
        return Err(arity_error("mset"));
    }
    store_pairs(server, client, argv);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `MSETNX key value ...`: stores several strings, but only if none of the keys exists.
///
/// It also implements `SETNX`, which is the same with one pair.
///
/// C: t_string.c:594-596
pub(crate) fn msetnxCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if argv.len().is_multiple_of(2) {
        return Err(arity_error("msetnx"));
    }
    let all_absent = !argv[1..].iter().step_by(2).any(|key| exists(server, client, key));
    if all_absent {
        store_pairs(server, client, argv);
    }
    addReplyLongLong(&mut server.net, client, all_absent.into());
    Ok(())
}

fn store_pairs(server: &mut Server, client: ClientId, argv: &Argv) {
    for key in (1..argv.len()).step_by(2) {
        store(server, client, argv, (key, key + 1), None);
    }
}
