//! An aggregate that is still waiting for elements.

use super::item::AggregateKind;
use crate::reply::Reply;

/// One level of the reader's stack.
#[derive(Debug)]
pub(super) struct Task {
    kind: AggregateKind,
    /// Grows as elements arrive. It is not preallocated, since the declared count may be false.
    elements: Vec<Reply>,
    missing: u64,
}

impl Task {
    pub(super) fn new(kind: AggregateKind, count: u32) -> Self {
        let per_entry =
            if matches!(kind, AggregateKind::Map | AggregateKind::Attribute) { 2 } else { 1 };
        Task { kind, elements: Vec::new(), missing: u64::from(count) * per_entry }
    }

    pub(super) fn add(&mut self, element: Reply) {
        self.elements.push(element);
        self.missing -= 1;
    }

    pub(super) fn is_complete(&self) -> bool {
        self.missing == 0
    }

    /// The elements received and the total expected, such as `2/3`.
    pub(super) fn progress(&self) -> String {
        let count = self.elements.len() as u64;
        format!("{count}/{}", count + self.missing)
    }

    /// `None` for an attribute, which is neither a reply nor an element of one.
    pub(super) fn into_reply(self) -> Option<Reply> {
        match self.kind {
            AggregateKind::Array => Some(Reply::Array(self.elements)),
            AggregateKind::Set => Some(Reply::Set(self.elements)),
            AggregateKind::Push => Some(Reply::Push(self.elements)),
            AggregateKind::Map => Some(Reply::Map(pairs(self.elements))),
            AggregateKind::Attribute => None,
        }
    }
}

fn pairs(elements: Vec<Reply>) -> Vec<(Reply, Reply)> {
    let mut pairs = Vec::with_capacity(elements.len() / 2);
    let mut elements = elements.into_iter();
    while let (Some(key), Some(value)) = (elements.next(), elements.next()) {
        pairs.push((key, value));
    }
    pairs
}
