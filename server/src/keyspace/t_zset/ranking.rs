//! A sequence in which finding, adding and removing by position all take logarithmic time.
//!
//! Redis uses a skip list, whose links need `unsafe` or reference counts in Rust. This is a treap:
//! a binary tree that stays shallow because no node has a lower random priority than its children.

use std::cmp::Ordering;
use std::ops::Range;

type Tree<T> = Option<Box<Node<T>>>;

#[derive(Clone)]
struct Node<T> {
    item: T,
    priority: u32,
    /// The number of items in this subtree, including this node's.
    size: usize,
    left: Tree<T>,
    right: Tree<T>,
}

#[derive(Clone)]
pub(super) struct Ranking<T>(Tree<T>);

impl<T> Default for Ranking<T> {
    fn default() -> Self {
        Ranking(None)
    }
}

impl<T> Ranking<T> {
    /// How many items satisfy `is_before`. Those that do must all come before those that don't.
    pub(super) fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let (mut tree, mut rank) = (&self.0, 0);
        while let Some(node) = tree {
            if is_before(&node.item) {
                rank += size(&node.left) + 1;
                tree = &node.right;
            } else {
                tree = &node.left;
            }
        }
        rank
    }

    pub(super) fn insert(&mut self, rank: usize, item: T) {
        let node = Node { item, priority: fastrand::u32(..), size: 1, left: None, right: None };
        let (before, after) = split(self.0.take(), rank);
        self.0 = join(join(before, Some(Box::new(node))), after);
    }

    pub(super) fn remove(&mut self, rank: usize) -> Option<T> {
        (rank < size(&self.0)).then(|| remove(&mut self.0, rank))
    }

    /// The bytes that are allocated for each item.
    pub(super) fn node_size(&self) -> usize {
        size_of::<Node<T>>()
    }

    /// The items at these ranks, in order.
    pub(super) fn slice(&self, ranks: Range<usize>) -> Vec<&T> {
        let mut items = Vec::with_capacity(ranks.len());
        collect(&self.0, ranks, &mut items);
        items
    }
}

fn size<T>(tree: &Tree<T>) -> usize {
    tree.as_ref().map_or(0, |node| node.size)
}

fn recounted<T>(mut node: Box<Node<T>>) -> Tree<T> {
    node.size = size(&node.left) + 1 + size(&node.right);
    Some(node)
}

/// The first `count` items, and the rest.
fn split<T>(tree: Tree<T>, count: usize) -> (Tree<T>, Tree<T>) {
    let Some(mut node) = tree else { return (None, None) };
    let (before, after);
    if count <= size(&node.left) {
        (before, node.left) = split(node.left.take(), count);
        after = recounted(node);
    } else {
        (node.right, after) = split(node.right.take(), count - size(&node.left) - 1);
        before = recounted(node);
    }
    (before, after)
}

fn join<T>(before: Tree<T>, after: Tree<T>) -> Tree<T> {
    match (before, after) {
        (None, tree) | (tree, None) => tree,
        (Some(mut before), Some(after)) if before.priority > after.priority => {
            before.right = join(before.right.take(), Some(after));
            recounted(before)
        }
        (before, Some(mut after)) => {
            after.left = join(before, after.left.take());
            recounted(after)
        }
    }
}

fn remove<T>(tree: &mut Tree<T>, rank: usize) -> T {
    let mut node = tree.take().expect("the rank is in the tree");
    let here = size(&node.left);
    let item = match rank.cmp(&here) {
        Ordering::Less => remove(&mut node.left, rank),
        Ordering::Greater => remove(&mut node.right, rank - here - 1),
        Ordering::Equal => {
            *tree = join(node.left, node.right);
            return node.item;
        }
    };
    *tree = recounted(node);
    item
}

fn collect<'a, T>(tree: &'a Tree<T>, ranks: Range<usize>, items: &mut Vec<&'a T>) {
    let Some(node) = tree.as_ref().filter(|_| !ranks.is_empty()) else { return };
    let here = size(&node.left);
    collect(&node.left, ranks.start..ranks.end.min(here), items);
    if ranks.contains(&here) {
        items.push(&node.item);
    }
    let shifted = |rank: usize| rank.saturating_sub(here + 1);
    collect(&node.right, shifted(ranks.start)..shifted(ranks.end), items);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depth<T>(tree: &Tree<T>) -> usize {
        tree.as_ref().map_or(0, |node| 1 + depth(&node.left).max(depth(&node.right)))
    }

    #[test]
    fn it_agrees_with_a_sorted_vec() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ranking, mut model) = (Ranking::default(), Vec::new());
        for _ in 0..5000 {
            let item = random.u8(..);
            let rank = ranking.partition_point(|&other| other < item);
            assert_eq!(rank, model.partition_point(|&other| other < item));
            if model.get(rank) == Some(&item) {
                assert_eq!(ranking.remove(rank), Some(model.remove(rank)));
            } else {
                ranking.insert(rank, item);
                model.insert(rank, item);
            }
            let end = random.usize(..=model.len());
            let start = random.usize(..=end);
            assert!(ranking.slice(start..end).into_iter().eq(&model[start..end]));
            assert_eq!(ranking.remove(model.len()), None);
        }
    }

    #[test]
    fn items_that_arrive_in_order_leave_it_shallow() {
        let mut ranking = Ranking::default();
        (0..50_000).for_each(|rank| ranking.insert(rank, rank));
        assert!(depth(&ranking.0) < 100);
    }
}
