//! How a sorted set is stored: packed while it is small, and in two indexes from then on.

use std::ops::Range;

use super::indexed::Indexed;
use crate::keyspace::encoding::{Duplicate, Limits, Policy, check_distinct};
use crate::keyspace::listpack::Listpack;
use crate::keyspace::sds::Sds;

/// Entries are ordered by score, and those with the same score by the bytes of their members.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Entry<'a> {
    /// Never NaN.
    pub(crate) score: f64,
    pub(crate) member: &'a [u8],
}

#[derive(Clone)]
pub(crate) enum SortedSetValue {
    /// Each member is followed by its score, in the order of the entries.
    Packed(Listpack),
    Indexed(Box<Indexed>),
}

impl Default for SortedSetValue {
    fn default() -> Self {
        SortedSetValue::Packed(Listpack::default())
    }
}

impl SortedSetValue {
    /// An empty sorted set that is about to be given this many members.
    pub(crate) fn with_capacity(members: usize, policy: &Policy) -> Self {
        match members <= policy.limits.zset_max_listpack_entries {
            true => SortedSetValue::default(),
            false => SortedSetValue::Indexed(Box::new(Indexed::new(members, policy))),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            SortedSetValue::Packed(block) => block.len() / 2,
            SortedSetValue::Indexed(indexed) => indexed.scores.dictSize(),
        }
    }

    pub(crate) fn score(&self, member: &[u8]) -> Option<f64> {
        match self {
            SortedSetValue::Packed(block) => {
                block.pairs().find(|pair| pair.0 == member).map(|pair| unpack_score(pair.1))
            }
            SortedSetValue::Indexed(indexed) => indexed.scores.peek(member).copied(),
        }
    }

    pub(crate) fn rank(&self, member: &[u8]) -> Option<usize> {
        match self {
            SortedSetValue::Packed(block) => block.pairs().position(|pair| pair.0 == member),
            SortedSetValue::Indexed(indexed) => {
                Some(indexed.rank(Entry { score: self.score(member)?, member }))
            }
        }
    }

    /// How many entries satisfy `is_before`. Those that do must all come before those that don't.
    pub(crate) fn count_before(&self, is_before: impl Fn(Entry) -> bool) -> usize {
        match self {
            SortedSetValue::Packed(block) => unpack(block).take_while(|&it| is_before(it)).count(),
            SortedSetValue::Indexed(indexed) => indexed.count_before(is_before),
        }
    }

    pub(crate) fn entries(&self, ranks: Range<usize>) -> Vec<Entry<'_>> {
        match self {
            SortedSetValue::Packed(block) => {
                unpack(block).take(ranks.end).skip(ranks.start).collect()
            }
            SortedSetValue::Indexed(indexed) => indexed.entries(ranks),
        }
    }

    /// Adds the member, or moves it to its new score. Returns whether it is new.
    pub(crate) fn insert(&mut self, entry: Entry, policy: &Policy) -> bool {
        let before = self.len();
        if let SortedSetValue::Packed(_) = self {
            match self.rank(entry.member) {
                Some(rank) => self.remove(rank..rank + 1, policy),
                None if may_pack(before + 1, entry.member, &policy.limits) => {}
                None => self.zsetConvert(policy),
            }
        }
        match self {
            SortedSetValue::Packed(block) => {
                let rank = unpack(block).take_while(|&other| other < entry).count();
                block.insert(rank * 2, &[entry.member, pack_score(entry.score).as_ref()]);
            }
            SortedSetValue::Indexed(indexed) => indexed.insert(entry, policy),
        }
        self.len() > before
    }

    /// Adds members that are being loaded, each with its score. If they fit in a block, it is made
    /// in one go.
    pub(crate) fn add_all(
        &mut self,
        mut pairs: Vec<(f64, Sds)>,
        policy: &Policy,
    ) -> Result<(), Duplicate> {
        if let SortedSetValue::Packed(block) = self
            && block.len() == 0
            && pairs.iter().all(|(_, member)| may_pack(pairs.len(), member, &policy.limits))
        {
            pairs.sort_unstable_by(|a, b| {
                Entry::of(a).partial_cmp(&Entry::of(b)).expect("no score is NaN")
            });
            let packed = pairs.iter().map(|(score, member)| (member, pack_score(*score)));
            *block = Listpack::of_pairs(packed);
            return check_distinct(&pairs, |(_, member)| member);
        }
        match pairs.into_iter().find(|pair| !self.insert(Entry::of(pair), policy)) {
            Some((_, member)) => Err(Duplicate(member)),
            None => Ok(()),
        }
    }

    pub(crate) fn remove(&mut self, ranks: Range<usize>, policy: &Policy) {
        match self {
            SortedSetValue::Packed(block) => block.remove(ranks.start * 2..ranks.end * 2),
            SortedSetValue::Indexed(indexed) => indexed.remove(ranks, policy),
        }
    }

    /// Moves a packed sorted set into indexes, all at once. It never moves back.
    ///
    /// C: t_zset.c:1167-1237
    fn zsetConvert(&mut self, policy: &Policy) {
        let SortedSetValue::Packed(block) = self else { return };
        let _call = trace::call!(members = block.len() / 2);
        let mut indexed = Indexed::new(block.len() / 2 + 1, policy);
        unpack(block).for_each(|entry| indexed.insert(entry, policy));
        *self = SortedSetValue::Indexed(Box::new(indexed));
    }
}

impl<'a> Entry<'a> {
    pub(super) fn of((score, member): &'a (f64, Sds)) -> Self {
        Entry { score: *score, member }
    }
}

/// Whether a sorted set of `len` members, one of which is this one, is small enough for a listpack.
fn may_pack(len: usize, member: &[u8], limits: &Limits) -> bool {
    len <= limits.zset_max_listpack_entries && member.len() as u64 <= limits.zset_max_listpack_value
}

fn unpack(block: &Listpack) -> impl Iterator<Item = Entry<'_>> {
    block.pairs().map(|(member, score)| Entry { score: unpack_score(score), member })
}

/// A score's bytes, without the zeros at their end. A small whole number keeps two or three.
struct PackedScore([u8; 8]);

impl AsRef<[u8]> for PackedScore {
    fn as_ref(&self) -> &[u8] {
        &self.0[..8 - u64::from_be_bytes(self.0).trailing_zeros() as usize / 8]
    }
}

fn pack_score(score: f64) -> PackedScore {
    // Adding zero turns -0 into 0, as packing does in Redis.
    PackedScore((score + 0.0).to_be_bytes())
}

fn unpack_score(bytes: &[u8]) -> f64 {
    let shifted = bytes.iter().zip((0..8).rev()).map(|(&byte, at)| u64::from(byte) << (8 * at));
    f64::from_bits(shifted.sum())
}
