//! A small set of integers: a sorted array, in an allocation that fits it exactly.

use std::mem;

#[derive(Clone, Default)]
pub(crate) struct Intset(Box<[i64]>);

impl Intset {
    /// Returns `None` if a number occurs twice.
    pub(super) fn new(mut numbers: Vec<i64>) -> Option<Self> {
        numbers.sort_unstable();
        numbers.is_sorted_by(|a, b| a < b).then(|| Intset(numbers.into()))
    }

    /// In ascending order.
    pub(super) fn numbers(&self) -> &[i64] {
        &self.0
    }

    pub(super) fn contains(&self, number: i64) -> bool {
        self.0.binary_search(&number).is_ok()
    }

    pub(super) fn insert(&mut self, number: i64) {
        if let Err(position) = self.0.binary_search(&number) {
            let mut numbers = Vec::from(mem::take(&mut self.0));
            numbers.reserve_exact(1);
            numbers.insert(position, number);
            self.0 = numbers.into();
        }
    }

    pub(super) fn remove(&mut self, number: i64) {
        if let Ok(position) = self.0.binary_search(&number) {
            let mut numbers = Vec::from(mem::take(&mut self.0));
            numbers.remove(position);
            self.0 = numbers.into();
        }
    }
}
