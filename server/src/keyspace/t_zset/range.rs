//! `ZRANGE`. A range by score or by member is first converted to ranks: positions in the set.

use std::ops::Range;

use networking::{ClientId, addReplyArrayLen, addReplyDeferredLen, setDeferredArrayLen};

use super::{Layout, SortedSet};
use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::{c_str, index_range, keyword, strtod};

#[derive(Clone, Copy, PartialEq, Eq)]
enum By {
    Rank,
    Score,
    Lex,
}

struct Options {
    by: By,
    reverse: bool,
    with_scores: bool,
    offset: i64,
    /// A negative value means no limit.
    limit: i64,
}

fn parse_options(mut arguments: &Argv) -> Result<Options, ErrorReply> {
    let mut options =
        Options { by: By::Rank, reverse: false, with_scores: false, offset: 0, limit: -1 };
    while let [option, rest @ ..] = arguments {
        arguments = rest;
        match (keyword(option).as_str(), rest) {
            ("withscores", _) => options.with_scores = true,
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

/// One end of a range: a position just before or just after the entries that equal a value.
enum Cut<'a> {
    Start,
    End,
    Score { score: f64, after: bool },
    Member { member: &'a [u8], after: bool },
}

impl<'a> Cut<'a> {
    /// Parses one end of a range. A leading `(` makes the bound exclusive, which moves the cut to
    /// the other side of the entries that equal it.
    fn parse(bound: &'a [u8], by: By, is_max: bool) -> Result<Self, ErrorReply> {
        let after = is_max != bound.starts_with(b"(");
        if by == By::Score {
            let score = strtod(c_str(bound.strip_prefix(b"(").unwrap_or(bound)));
            return Ok(Cut::Score { score: score.ok_or("min or max is not a float")?, after });
        }
        match (c_str(bound), bound) {
            (b"-", _) => Ok(Cut::Start),
            (b"+", _) => Ok(Cut::End),
            (_, [b'(' | b'[', member @ ..]) => Ok(Cut::Member { member, after }),
            _ => Err("min or max not valid string range item".into()),
        }
    }

    fn rank(&self, zset: &SortedSet) -> usize {
        zset.count_before(|entry| match *self {
            Cut::Start => false,
            Cut::End => true,
            Cut::Score { score, after } => entry.score < score || (after && entry.score == score),
            Cut::Member { member, after } => {
                entry.member < member || (after && entry.member == member)
            }
        })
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

    fn ranks(&self, zset: &SortedSet, options: &Options) -> Range<usize> {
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

/// `ZRANGE key start stop [option ...]`: replies with a range of members, by rank, score or name.
///
/// C: t_zset.c:3139-3143
pub(crate) fn zrangeCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let options = parse_options(&argv[4..])?;
    let bounds = Bounds::parse(&argv[2], &argv[3], &options)?;
    let (db, net) = (server.db_of(client), &mut server.net);
    let Some(zset) = server.keyspace.read::<SortedSet>(db, &argv[1])? else {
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
