//! The commands that set and read a key's deadline: the time at which the key expires.

use networking::{ClientId, addReplyLongLong};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::keyspace::db::{DbId, Expiry, UnixMs};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::{c_str, keyword};

/// The four ways to state a deadline, by the names of `SET`'s options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeForm {
    /// Seconds from now.
    Ex,
    /// Milliseconds from now.
    Px,
    /// Seconds since 1970.
    ExAt,
    /// Milliseconds since 1970.
    PxAt,
}

impl TimeForm {
    /// Converts `number` to a Unix time in milliseconds, or returns `None` on overflow.
    pub(crate) fn to_date(self, number: i64, now: UnixMs) -> Option<UnixMs> {
        match self {
            TimeForm::Ex => number.checked_mul(1000)?.checked_add(now),
            TimeForm::Px => number.checked_add(now),
            TimeForm::ExAt => number.checked_mul(1000),
            TimeForm::PxAt => Some(number),
        }
    }

    /// The reverse of `to_date`. Seconds are rounded to the nearest.
    fn express(self, when: UnixMs, now: UnixMs) -> i64 {
        let seconds = |ms: i64| ms / 1000 + i64::from(ms % 1000 >= 500);
        match self {
            TimeForm::Ex => seconds(when - now),
            TimeForm::Px => when - now,
            TimeForm::ExAt => seconds(when),
            TimeForm::PxAt => when,
        }
    }
}

/// The error for an expiry time that is out of range. It names the command.
///
/// C: networking.c:650-653
pub(crate) fn invalid_expire_time(argv: &Argv) -> ErrorReply {
    format!("invalid expire time in '{}' command", keyword(&argv[0])).into()
}

/// Sets an existing key's deadline. If that time has already come, deletes the key instead.
pub(crate) fn expire_at(server: &mut Server, db: DbId, key: &[u8], when: UnixMs) {
    server.signalModifiedKey(db, key, 1);
    if when <= server.keyspace.now && server.keyspace.expiry == Expiry::Delete {
        let freeing = server.config.lazyfree.expire;
        server.keyspace.dbGenericDelete(db, key, freeing);
        alsoPropagate(server, db, &[freeing.command(), key], Target::All);
    } else {
        server.keyspace[db].expires.dictReplace(key, when);
        let mut date = itoa::Buffer::new();
        alsoPropagate(
            server,
            db,
            &[b"PEXPIREAT".as_slice(), key, date.format(when).as_bytes()],
            Target::All,
        );
    }
}

/// Removes the deadline of a key that has just been looked up, and returns whether it had one.
pub(crate) fn persist(server: &mut Server, db: DbId, key: &[u8]) -> bool {
    let removed = server.keyspace[db].expires.dictDelete(key).is_some();
    if removed {
        server.signalModifiedKey(db, key, 1);
    }
    removed
}

/// When a new deadline may replace the present one.
#[derive(Default)]
struct Conditions {
    nx: bool,
    xx: bool,
    gt: bool,
    lt: bool,
}

impl Conditions {
    /// Whether the conditions permit the change. A key with no deadline counts as expiring last.
    fn allow(&self, present: Option<UnixMs>, new: UnixMs) -> bool {
        match present {
            None => !self.xx && !self.gt,
            Some(present) => !self.nx && (!self.gt || new > present) && (!self.lt || new < present),
        }
    }
}

/// Parses the `NX`, `XX`, `GT` and `LT` options of `EXPIRE`, and rejects conflicting ones.
///
/// C: expire.c:509-545
fn parseExtendedExpireArgumentsOrReply(arguments: &Argv) -> Result<Conditions, ErrorReply> {
    let mut conditions = Conditions::default();
    for argument in arguments {
        match keyword(argument).as_str() {
            "nx" => conditions.nx = true,
            "xx" => conditions.xx = true,
            "gt" => conditions.gt = true,
            "lt" => conditions.lt = true,
            _ => return Err(ErrorReply::join(&[b"Unsupported option ", c_str(argument)])),
        }
    }
    if conditions.nx && (conditions.xx || conditions.gt || conditions.lt) {
        return Err("NX and XX, GT or LT options at the same time are not compatible".into());
    }
    if conditions.gt && conditions.lt {
        return Err("GT and LT options at the same time are not compatible".into());
    }
    Ok(conditions)
}

/// Implements `EXPIRE` and its variants: sets a key's deadline, and replies with 1 if it did.
///
/// C: expire.c:560-676
fn expireGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    form: TimeForm,
) -> CommandResult {
    let (db, key) = (server.db_of(client), &argv[1]);
    let keyspace = &mut server.keyspace;
    let conditions = parseExtendedExpireArgumentsOrReply(&argv[3..])?;
    let when = form.to_date(getLongLongFromObject(&argv[2])?, keyspace.now);
    let when = when.ok_or_else(|| invalid_expire_time(argv))?;

    let applies = keyspace.lookupKeyWrite(db, key).is_some()
        && conditions.allow(keyspace[db].getExpire(key), when);
    if applies {
        expire_at(server, db, key, when);
    }
    addReplyLongLong(&mut server.net, client, applies.into());
    Ok(())
}

/// `EXPIRE key seconds`: makes a key expire after that many seconds.
///
/// C: expire.c:679-681
pub(crate) fn expireCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    expireGenericCommand(server, client, argv, TimeForm::Ex)
}

/// `PEXPIRE key milliseconds`: makes a key expire after that many milliseconds.
///
/// C: expire.c:689-691
pub(crate) fn pexpireCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    expireGenericCommand(server, client, argv, TimeForm::Px)
}

/// `EXPIREAT key time`: makes a key expire at a Unix time given in seconds.
///
/// C: expire.c:684-686
pub(crate) fn expireatCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    expireGenericCommand(server, client, argv, TimeForm::ExAt)
}

/// `PEXPIREAT key time`: makes a key expire at a Unix time given in milliseconds.
///
/// C: expire.c:694-696
pub(crate) fn pexpireatCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    expireGenericCommand(server, client, argv, TimeForm::PxAt)
}

/// Implements `TTL` and its variants: replies with a key's deadline in the given form.
///
/// The reply is -2 for a missing key, and -1 for a key without a deadline.
///
/// C: expire.c:699-720
fn ttlGenericCommand(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    form: TimeForm,
) -> CommandResult {
    let db = server.db_of(client);
    let keyspace = &mut server.keyspace;
    let ttl = match keyspace.inspect(db, key) {
        None => -2,
        Some(_) => keyspace[db].getExpire(key).map_or(-1, |when| form.express(when, keyspace.now)),
    };
    addReplyLongLong(&mut server.net, client, ttl);
    Ok(())
}

/// `TTL key`: replies with the number of seconds until a key expires.
///
/// C: expire.c:723-725
pub(crate) fn ttlCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    ttlGenericCommand(server, client, &argv[1], TimeForm::Ex)
}

/// `PTTL key`: replies with the number of milliseconds until a key expires.
///
/// C: expire.c:728-730
pub(crate) fn pttlCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    ttlGenericCommand(server, client, &argv[1], TimeForm::Px)
}

/// `EXPIRETIME key`: replies with the Unix time, in seconds, at which a key expires.
///
/// C: expire.c:733-735
pub(crate) fn expiretimeCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    ttlGenericCommand(server, client, &argv[1], TimeForm::ExAt)
}

/// `PEXPIRETIME key`: replies with the Unix time, in milliseconds, at which a key expires.
///
/// C: expire.c:738-740
pub(crate) fn pexpiretimeCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    ttlGenericCommand(server, client, &argv[1], TimeForm::PxAt)
}

/// `PERSIST key`: stops a key from expiring, and replies with 1 if it had a deadline.
///
/// C: expire.c:743-756
pub(crate) fn persistCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key) = (server.db_of(client), &argv[1]);
    let removed = server.keyspace.lookupKeyWrite(db, key).is_some() && persist(server, db, key);
    addReplyLongLong(&mut server.net, client, removed.into());
    Ok(())
}
