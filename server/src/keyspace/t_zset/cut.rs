//! The bounds of a range by score or by member.

use super::SortedSetValue;
use crate::commands::ErrorReply;
use crate::util::{c_str, strtod};

/// What the bounds of a range are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum By {
    Rank,
    Score,
    Lex,
}

/// One end of a range: a position just before or just after the entries that equal a value.
pub(super) enum Cut<'a> {
    Start,
    End,
    Score { score: f64, after: bool },
    Member { member: &'a [u8], after: bool },
}

impl<'a> Cut<'a> {
    /// Parses one end of a range. A leading `(` makes the bound exclusive, which moves the cut to
    /// the other side of the entries that equal it.
    pub(super) fn parse(bound: &'a [u8], by: By, is_max: bool) -> Result<Self, ErrorReply> {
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

    pub(super) fn rank(&self, zset: &SortedSetValue) -> usize {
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
