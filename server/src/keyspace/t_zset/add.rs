//! `ZADD` and `ZINCRBY`.

use networking::{Argument, ClientId, addReplyDouble, addReplyLongLong, addReplyNull};

use super::{Entry, SortedSetValue};
use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::object::getDoubleFromObject;
use crate::state::Server;
use crate::util::is;

#[derive(Clone, Copy, Default)]
struct Options {
    /// `nx` only adds new members, and `xx` only updates existing ones.
    nx: bool,
    xx: bool,
    /// `gt` only raises a score, and `lt` only lowers it.
    gt: bool,
    lt: bool,
    /// Count the updated members in the reply too.
    ch: bool,
    /// Add to the score, and answer with the sum.
    incr: bool,
}

/// Parses the leading options, and returns the score and member pairs that follow them.
fn parse_options<'a>(
    mut arguments: &'a Argv,
    options: &mut Options,
) -> Result<&'a [[Argument; 2]], ErrorReply> {
    let Options { nx, xx, gt, lt, ch, incr } = options;
    let mut flags = [("nx", nx), ("xx", xx), ("gt", gt), ("lt", lt), ("ch", ch), ("incr", incr)];
    while let [first, rest @ ..] = arguments
        && let Some((_, flag)) = flags.iter_mut().find(|(name, _)| is(first, name))
    {
        (**flag, arguments) = (true, rest);
    }
    let (pairs @ [_, ..], []) = arguments.as_chunks() else { return Err(SYNTAX_ERROR) };
    let Options { nx, xx, gt, lt, incr, .. } = *options;
    if nx && xx {
        Err("XX and NX options at the same time are not compatible".into())
    } else if (nx && (gt || lt)) || (gt && lt) {
        Err("GT, LT, and/or NX options at the same time are not compatible".into())
    } else if incr && pairs.len() > 1 {
        Err("INCR option supports a single increment-element pair".into())
    } else {
        Ok(pairs)
    }
}

/// A member's new score, or `None` if the options forbid the change.
fn new_score(old: Option<f64>, given: f64, options: Options) -> Result<Option<f64>, ErrorReply> {
    let Some(old) = old else { return Ok((!options.xx).then_some(given)) };
    if options.nx {
        return Ok(None);
    }
    let new = if options.incr { old + given } else { given };
    if new.is_nan() {
        return Err("resulting score is not a number (NaN)".into());
    }
    let forbidden = (options.gt && new <= old) || (options.lt && new >= old);
    Ok((!forbidden).then_some(new))
}

/// Implements `ZADD` and `ZINCRBY`: adds members or changes their scores, as the options allow.
///
/// C: t_zset.c:1666-1792
fn zaddGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    mut options: Options,
) -> CommandResult {
    let (db, key) = (server.db_of(client), &argv[1]);
    let pairs = parse_options(&argv[2..], &mut options)?;
    // Parse every score first, so that an invalid one fails the command before anything changes.
    let scores = pairs.iter().map(|[score, _]| getDoubleFromObject(score));
    let scores: Vec<f64> = scores.collect::<Result<_, _>>()?;

    let (mut added, mut updated, mut last_score) = (0, 0, None);
    if !options.xx || server.keyspace.write::<SortedSetValue>(db, key)?.is_some() {
        let policy = server.encoding_policy();
        let zset = server.keyspace.write_or_create::<SortedSetValue>(db, key)?;
        for (given, [_, member]) in scores.into_iter().zip(pairs) {
            let old = zset.score(member);
            last_score = new_score(old, given, options)?;
            if let Some(score) = last_score.filter(|&score| old != Some(score)) {
                zset.insert(Entry { score, member }, &policy);
                *(if old.is_none() { &mut added } else { &mut updated }) += 1;
            }
        }
    }
    if added + updated > 0 {
        server.signalModifiedKey(db, key, (added + updated) as usize);
    }
    match (options.incr, last_score) {
        (true, Some(score)) => addReplyDouble(&mut server.net, client, score),
        (true, None) => addReplyNull(&mut server.net, client),
        (false, _) if options.ch => addReplyLongLong(&mut server.net, client, added + updated),
        (false, _) => addReplyLongLong(&mut server.net, client, added),
    }
    Ok(())
}

/// `ZADD key [option ...] score member ...`: adds members to a sorted set, or updates their scores.
///
/// C: t_zset.c:1794-1796
pub(crate) fn zaddCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zaddGenericCommand(server, client, argv, Options::default())
}

/// `ZINCRBY key increment member`: adds to a member's score, and replies with the new score.
///
/// C: t_zset.c:1798-1800
pub(crate) fn zincrbyCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zaddGenericCommand(server, client, argv, Options { incr: true, ..Options::default() })
}
