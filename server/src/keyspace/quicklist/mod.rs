//! A list is a linked list of packed blocks. A push or a pop touches only the block at that end, so
//! its cost does not depend on the length of the list.

mod middle;

use std::collections::LinkedList;
use std::ops::Range;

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
pub(crate) struct ListValue {
    /// No block is empty. An element that is too large for any block has one to itself.
    pub(super) blocks: LinkedList<Listpack>,
    /// The number of elements in all the blocks.
    len: usize,
}

impl ListValue {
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
    fn peek(&self, end: End) -> Option<&[u8]> {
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

    /// The bytes that the list has allocated, estimated from `samples` of its blocks.
    pub(super) fn allocated(&self, samples: usize) -> usize {
        const NODE: usize = size_of::<Listpack>() + 2 * size_of::<usize>();
        let sizes = self.blocks.iter().map(|block| NODE + block.size());
        size_of::<ListValue>() + estimate(sizes, self.blocks.len(), samples)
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
