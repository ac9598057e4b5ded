//! A list is a linked list of packed blocks. A push or a pop touches only the block at that end, so
//! its cost does not depend on the length of the list.

use std::collections::LinkedList;
use std::ops::{Deref, Range};

use crate::keyspace::encoding::{Limits, estimate};
use crate::keyspace::listpack::Listpack;
use crate::keyspace::sds::Sds;

/// The most bytes in a block, when `list-max-listpack-size` limits only the number of elements.
const SIZE_SAFETY_LIMIT: usize = 8192;

#[derive(Clone, Copy)]
pub(crate) enum End {
    Head,
    Tail,
}

#[derive(Clone, Default)]
pub(crate) struct List {
    /// No block is empty. An element that is too large for any block has one to itself.
    pub(super) blocks: LinkedList<Listpack>,
    /// The number of elements in all the blocks.
    len: usize,
}

impl List {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.blocks.iter().flat_map(Listpack::iter)
    }

    pub(crate) fn push(&mut self, end: End, element: &[u8], limits: &Limits) {
        let added = Listpack::entry_size(element);
        match (end, end.block(&mut self.blocks)) {
            (end, Some(block)) if fits(block.len() + 1, block.size() + added, limits) => {
                block.insert(end.positions(0, block.len()).start, &[element]);
            }
            (End::Head, _) => self.blocks.push_front(Listpack::new(&[element])),
            (End::Tail, _) => self.blocks.push_back(Listpack::new(&[element])),
        }
        self.len += 1;
    }

    /// Adds elements at the tail in new blocks, each made in one go. This is for loading.
    pub(crate) fn add_all(&mut self, mut elements: &[Sds], limits: &Limits) {
        self.len += elements.len();
        while !elements.is_empty() {
            let mut size = Listpack::default().size();
            let fitting = elements.iter().zip(1..).take_while(|&(element, count)| {
                size += Listpack::entry_size(element);
                fits(count, size, limits)
            });
            let (block, rest) = elements.split_at(fitting.count().max(1));
            self.blocks.push_back(Listpack::new(block));
            elements = rest;
        }
    }

    /// The element at this end.
    pub(crate) fn peek(&self, end: End) -> Option<&[u8]> {
        match end {
            End::Head => self.blocks.front()?.iter().next(),
            End::Tail => self.blocks.back()?.iter().next_back(),
        }
    }

    pub(crate) fn pop(&mut self, end: End) -> Option<Sds> {
        let element = Sds::new(self.peek(end)?);
        self.trim(end, 1);
        Some(element)
    }

    /// Removes `count` elements from one end. The list must have that many.
    pub(crate) fn trim(&mut self, end: End, mut count: usize) {
        self.len -= count;
        while count > 0
            && let Some(block) = end.block(&mut self.blocks)
        {
            if count < block.len() {
                return block.remove(end.positions(count, block.len()));
            }
            count -= block.len();
            end.take_block(&mut self.blocks);
        }
    }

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

    /// The bytes that the list has allocated, estimated from `samples` of its blocks.
    pub(super) fn allocated(&self, samples: usize) -> usize {
        const NODE: usize = size_of::<Listpack>() + 2 * size_of::<usize>();
        let sizes = self.blocks.iter().map(|block| NODE + block.size());
        size_of::<List>() + estimate(sizes, self.blocks.len(), samples)
    }
}

impl End {
    /// The `count` positions at this end of a sequence of length `len`.
    pub(super) fn positions(self, count: usize, len: usize) -> Range<usize> {
        match self {
            End::Head => 0..count,
            End::Tail => len - count..len,
        }
    }

    fn block(self, blocks: &mut LinkedList<Listpack>) -> Option<&mut Listpack> {
        match self {
            End::Head => blocks.front_mut(),
            End::Tail => blocks.back_mut(),
        }
    }

    fn take_block(self, blocks: &mut LinkedList<Listpack>) -> Option<Listpack> {
        match self {
            End::Head => blocks.pop_front(),
            End::Tail => blocks.pop_back(),
        }
    }
}

/// Whether a block may hold `count` elements in `size` bytes.
fn fits(count: usize, size: usize, limits: &Limits) -> bool {
    match limits.list_max_listpack_size {
        most @ 0.. => count <= most as usize && size <= SIZE_SAFETY_LIMIT,
        level => size <= 2048 << level.unsigned_abs().min(5),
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
