//! Reading and changing the middle of a list, which takes a walk from one of its ends.

use std::ops::{Deref, Range};

use super::{End, ListValue};
use crate::keyspace::listpack::Listpack;

impl ListValue {
    /// The elements at these positions, which are reached from the nearer end.
    pub(crate) fn range(&self, positions: Range<usize>) -> Vec<&[u8]> {
        let (count, after) = (positions.len(), self.len - positions.end);
        let mut elements = Vec::with_capacity(count);
        if positions.start <= after {
            let (blocks, skip) = skip_blocks(self.blocks.iter(), positions.start);
            elements.extend(blocks.flat_map(Listpack::iter).skip(skip).take(count));
        } else {
            let (blocks, skip) = skip_blocks(self.blocks.iter().rev(), after);
            elements.extend(blocks.flat_map(|block| block.iter().rev()).skip(skip).take(count));
            elements.reverse();
        }
        elements
    }

    /// Replaces the element at this position. As in Redis, its block may outgrow the limit.
    pub(crate) fn set(&mut self, position: usize, element: &[u8]) {
        let after = self.len - 1 - position;
        let found = if position <= after {
            let (mut blocks, skip) = skip_blocks(self.blocks.iter_mut(), position);
            blocks.next().map(|block| (skip, block))
        } else {
            let (mut blocks, skip) = skip_blocks(self.blocks.iter_mut().rev(), after);
            blocks.next().map(|block| (block.len() - 1 - skip, block))
        };
        let (position, block) = found.expect("the position is in the list");
        block.splice(position..position + 1, &[element]);
    }

    /// Removes the first `most` copies of an element, counting from one end, and says how many it
    /// found. It looks no further than it must.
    pub(crate) fn remove_copies(&mut self, from: End, unwanted: &[u8], most: usize) -> usize {
        let (mut searched, mut removed) = (Vec::new(), 0);
        while removed < most
            && let Some(block) = from.take_block(&mut self.blocks)
        {
            let copies = block.iter().filter(|&element| element == unwanted).count();
            let count = copies.min(most - removed);
            let doomed = from.positions(count, copies);
            searched.push(if count == 0 { block } else { without(&block, unwanted, doomed) });
            removed += count;
        }
        for block in searched.into_iter().rev().filter(|block| block.len() > 0) {
            match from {
                End::Head => self.blocks.push_front(block),
                End::Tail => self.blocks.push_back(block),
            }
        }
        self.len -= removed;
        removed
    }
}

/// Skips `count` elements, a whole block at a time. Returns the blocks that remain, and how many
/// elements of the first of them are still to be skipped.
fn skip_blocks<Block: Deref<Target = Listpack>>(
    blocks: impl Iterator<Item = Block>,
    mut count: usize,
) -> (impl Iterator<Item = Block>, usize) {
    let mut blocks = blocks.peekable();
    while let Some(block) = blocks.next_if(|block| block.len() <= count) {
        count -= block.len();
    }
    (blocks, count)
}

/// A copy of the block without some copies of an element. `doomed` numbers the copies from zero.
fn without(block: &Listpack, unwanted: &[u8], doomed: Range<usize>) -> Listpack {
    let mut copies = 0..;
    let mut is_doomed = || copies.next().is_some_and(|copy| doomed.contains(&copy));
    let kept: Vec<&[u8]> = block.iter().filter(|&it| it != unwanted || !is_doomed()).collect();
    Listpack::new(&kept)
}
