//! The commands on a range of members. A range by score or by member is first converted to ranks:
//! positions in the set.

use std::ops::Range;

use networking::{ClientId, addReplyArrayLen, addReplyLongLong};
use networking::{addReplyDeferredLen, setDeferredArrayLen};

use super::cut::{By, Cut};
use super::{Layout, SortedSetValue};
use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::{index_range, keyword};

struct Options {
    by: By,
    reverse: bool,
    with_scores: bool,
    offset: i64,
    /// A negative value means no limit.
    limit: i64,
}

/// `fixed` is the kind of range and whether it is reversed, if the command's name decides those.
fn parse_options(mut arguments: &Argv, fixed: Option<(By, bool)>) -> Result<Options, ErrorReply> {
    let (by, reverse) = fixed.unwrap_or((By::Rank, false));
    let mut options = Options { by, reverse, with_scores: false, offset: 0, limit: -1 };
    while let [option, rest @ ..] = arguments {
        arguments = rest;
        match (keyword(option).as_str(), rest) {
            ("withscores", _) => options.with_scores = true,
            ("rev" | "byscore" | "bylex", _) if fixed.is_some() => return Err(SYNTAX_ERROR),
            ("rev", _) if !options.reverse => options.reverse = true,
            ("byscore", _) if options.by == By::Rank => options.by = By::Score,
            ("bylex", _) if options.by == By::Rank => options.by = By::Lex,
            ("limit", [offset, limit, rest @ ..]) => {
                options.offset = getLongLongFromObject(offset)?;
                options.limit = getLongLongFromObject(limit)?;
                arguments = rest;
            }
            _ => return Err(SYNTAX_ERROR),
        }
    }
    if options.limit != -1 && options.by == By::Rank {
        Err("syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX"
            .into())
    } else if options.with_scores && options.by == By::Lex {
        Err("syntax error, WITHSCORES not supported in combination with BYLEX".into())
    } else {
        Ok(options)
    }
}

enum Bounds<'a> {
    /// Counted in the direction of the reply.
    Ranks(i64, i64),
    /// The lower bound, then the upper bound.
    Cuts(Cut<'a>, Cut<'a>),
}

impl<'a> Bounds<'a> {
    fn parse(first: &'a [u8], last: &'a [u8], options: &Options) -> Result<Self, ErrorReply> {
        if options.by == By::Rank {
            return Ok(Bounds::Ranks(getLongLongFromObject(first)?, getLongLongFromObject(last)?));
        }
        let (min, max) = if options.reverse { (last, first) } else { (first, last) };
        Ok(Bounds::Cuts(Cut::parse(min, options.by, false)?, Cut::parse(max, options.by, true)?))
    }

    fn ranks(&self, zset: &SortedSetValue, options: &Options) -> Range<usize> {
        let len = zset.len();
        let directed = |ranks: Range<usize>| {
            if options.reverse { len - ranks.end..len - ranks.start } else { ranks }
        };
        match self {
            Bounds::Ranks(start, end) => directed(index_range(*start, *end, len)),
            Bounds::Cuts(min, max) => {
                let (low, high) = (min.rank(zset), max.rank(zset));
                let all = directed(low.min(high)..high);
                // A negative offset skips everything, and a negative limit takes everything.
                let at_most = |number: i64, most: usize| {
                    usize::try_from(number).map_or(most, |it| it.min(most))
                };
                let start = all.start + at_most(options.offset, all.len());
                directed(start..start + at_most(options.limit, all.end - start))
            }
        }
    }
}

/// Implements `ZRANGE` and its older forms. `fixed` is as for [`parse_options`].
///
/// C: t_zset.c:3571-3717
fn zrangeGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    fixed: Option<(By, bool)>,
) -> CommandResult {
    let options = parse_options(&argv[4..], fixed)?;
    let bounds = Bounds::parse(&argv[2], &argv[3], &options)?;
    let (db, net) = (server.db_of(client), &mut server.net);
    let Some(zset) = server.keyspace.read::<SortedSetValue>(db, &argv[1])? else {
        addReplyArrayLen(net, client, 0);
        return Ok(());
    };
    let mut entries = zset.entries(bounds.ranks(zset, &options));
    if options.reverse {
        entries.reverse();
    }
    let layout = match options.with_scores {
        true => Layout::with_scores(net.clients[client].resp),
        false => Layout::Members,
    };

    // Redis knows the length in advance only for a range of ranks, and otherwise defers it. We do
    // the same, because a deferred length decides whether the reply is sent by `write` or `writev`.
    let len = layout.array_len(entries.len());
    let deferred = (options.by != By::Rank || len == 0).then(|| addReplyDeferredLen(net, client));
    if deferred.is_none() {
        addReplyArrayLen(net, client, len);
    }
    for entry in entries {
        layout.add(net, client, entry);
    }
    if let Some(place) = deferred {
        setDeferredArrayLen(net, place, len);
    }
    Ok(())
}

/// `ZRANGE key start stop [option ...]`: replies with a range of members, by rank, score or name.
///
/// C: t_zset.c:3139-3143
pub(crate) fn zrangeCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    zrangeGenericCommand(server, client, argv, None)
}

/// `ZREVRANGE key start stop [WITHSCORES]`: the same as `ZRANGE` with `REV`.
///
/// C: t_zset.c:3146-3150
pub(crate) fn zrevrangeCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    zrangeGenericCommand(server, client, argv, Some((By::Rank, true)))
}

/// `ZRANGEBYSCORE key min max [option ...]`: the same as `ZRANGE` with `BYSCORE`.
///
/// C: t_zset.c:3267-3271
pub(crate) fn zrangebyscoreCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    zrangeGenericCommand(server, client, argv, Some((By::Score, false)))
}

/// `ZREMRANGEBYSCORE key min max`: removes the members with these scores, and replies with how many.
///
/// C: t_zset.c:1948-1950
pub(crate) fn zremrangebyscoreCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (db, key, policy) = (server.db_of(client), &argv[1], server.encoding_policy());
    let min = Cut::parse(&argv[2], By::Score, false)?;
    let max = Cut::parse(&argv[3], By::Score, true)?;
    let mut removed = 0;
    if let Some(zset) = server.keyspace.write::<SortedSetValue>(db, key)? {
        let ranks = min.rank(zset)..max.rank(zset);
        removed = ranks.len();
        if removed > 0 {
            zset.remove(ranks, &policy);
            let remaining = zset.len();
            server.signal_removal(db, key, removed, remaining);
        }
    }
    addReplyLongLong(&mut server.net, client, removed as i64);
    Ok(())
}
