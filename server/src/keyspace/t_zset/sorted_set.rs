//! A sorted set is stored twice: by member, to find a score, and in score order, to find a rank.

use std::collections::HashMap;
use std::ops::Range;

use super::ranking::Ranking;
use crate::keyspace::sds::Sds;

#[derive(Clone)]
pub(crate) struct Entry {
    /// Never NaN.
    pub(crate) score: f64,
    pub(crate) member: Sds,
}

#[derive(Clone, Default)]
pub(crate) struct SortedSet {
    scores: HashMap<Sds, f64>,
    /// Members with the same score are in the order of their bytes.
    order: Ranking<Entry>,
}

impl SortedSet {
    pub(crate) fn len(&self) -> usize {
        self.scores.len()
    }

    pub(crate) fn score(&self, member: &[u8]) -> Option<f64> {
        self.scores.get(member).copied()
    }

    pub(super) fn rank(&self, member: &[u8]) -> Option<usize> {
        Some(self.place_of(self.score(member)?, member))
    }

    /// How many entries satisfy `is_before`. Those that do must all come before those that don't.
    pub(super) fn count_before(&self, is_before: impl Fn(&Entry) -> bool) -> usize {
        self.order.partition_point(is_before)
    }

    pub(crate) fn entries(&self, ranks: Range<usize>) -> Vec<&Entry> {
        self.order.slice(ranks)
    }

    /// Adds the member, or moves it to its new score.
    pub(crate) fn insert(&mut self, member: Sds, score: f64) {
        if let Some(old) = self.scores.insert(member.clone(), score) {
            self.order.remove(self.place_of(old, &member));
        }
        self.order.insert(self.place_of(score, &member), Entry { score, member });
    }

    pub(super) fn remove(&mut self, rank: usize) -> Option<Entry> {
        let entry = self.order.remove(rank)?;
        self.scores.remove(&entry.member);
        if self.scores.len() < self.scores.capacity() / 4 {
            self.scores.shrink_to(self.scores.len() * 2);
        }
        Some(entry)
    }

    fn place_of(&self, score: f64, member: &[u8]) -> usize {
        self.count_before(|entry| (entry.score, &*entry.member) < (score, member))
    }
}
