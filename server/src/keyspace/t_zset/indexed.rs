//! A large sorted set is stored twice: by member, to find a score, and in order, to find a rank.

use std::ops::Range;

use super::ranking::Ranking;
use super::sorted_set::Entry;
use crate::keyspace::dict::Dict;
use crate::keyspace::encoding::{Policy, estimate};
use crate::keyspace::sds::Sds;

#[derive(Clone)]
pub(crate) struct Indexed {
    pub(crate) scores: Dict<f64>,
    order: Ranking<(f64, Sds)>,
}

impl Indexed {
    pub(super) fn new(capacity: usize, policy: &Policy) -> Self {
        Indexed { scores: policy.table(capacity), order: Ranking::default() }
    }

    pub(super) fn count_before(&self, is_before: impl Fn(Entry) -> bool) -> usize {
        self.order.partition_point(|pair| is_before(Entry::of(pair)))
    }

    /// The rank that the entry has, or would have.
    pub(super) fn rank(&self, entry: Entry) -> usize {
        self.count_before(|other| other < entry)
    }

    pub(super) fn entries(&self, ranks: Range<usize>) -> Vec<Entry<'_>> {
        self.order.slice(ranks).into_iter().map(Entry::of).collect()
    }

    pub(super) fn insert(&mut self, entry: Entry, policy: &Policy) {
        self.scores.avoid_resize = policy.avoid_resize;
        if let Some(score) = self.scores.dictReplace(entry.member, entry.score) {
            self.order.remove(self.rank(Entry { score, ..entry }));
        }
        self.order.insert(self.rank(entry), (entry.score, Sds::new(entry.member)));
    }

    pub(super) fn remove(&mut self, ranks: Range<usize>, policy: &Policy) {
        self.scores.avoid_resize = policy.avoid_resize;
        for (_, member) in ranks.rev().filter_map(|rank| self.order.remove(rank)) {
            self.scores.delete_and_shrink(&member);
        }
    }

    /// The bytes that both indexes have allocated, estimated from `samples` of the members.
    pub(crate) fn allocated(&self, samples: usize) -> usize {
        let node = self.order.node_size();
        let nodes = self.scores.iter().map(|(member, _)| node + Sds::allocated_for(member));
        size_of_val(&self.order)
            + self.scores.allocated(samples, |_| 0)
            + estimate(nodes, self.scores.dictSize(), samples)
    }
}
