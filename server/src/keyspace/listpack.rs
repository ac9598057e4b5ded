//! A sequence of strings, packed into one allocation.
//!
//! The block begins with the number of entries. Each entry has its length both before and after its
//! bytes, so the block can be read from either end:
//!
//! ```text
//! count=2 | 3 a n n 3 | 2 c y 2
//! ```
//!
//! Any operation may read or move the whole block, so its owner must keep it small. Redis's listpack
//! also stores integers in binary, so the two formats differ.

use std::ops::Range;
use std::{iter, mem};

const HEADER: usize = size_of::<u32>();

/// A shorter length takes one byte. Any other is this byte, with a whole `usize` on its inner side.
const LONG: u8 = u8::MAX;
const LONG_WIDTH: usize = 1 + size_of::<usize>();

/// A new listpack has no bytes at all, not even the header.
#[derive(Clone, Default)]
pub(crate) struct Listpack(Box<[u8]>);

impl Listpack {
    pub(crate) fn new(entries: &[impl AsRef<[u8]>]) -> Self {
        let mut bytes = vec![0; HEADER + size_of_all(entries)];
        write(&mut bytes, entries.len(), HEADER, entries);
        Listpack(bytes.into_boxed_slice())
    }

    /// The same for entries that come two at a time.
    pub(crate) fn of_pairs<A: AsRef<[u8]>, B: AsRef<[u8]>>(
        pairs: impl ExactSizeIterator<Item = (A, B)> + Clone,
    ) -> Self {
        let size = |(a, b): (A, B)| Self::entry_size(a.as_ref()) + Self::entry_size(b.as_ref());
        let mut bytes = vec![0; HEADER + pairs.clone().map(size).sum::<usize>()];
        write(&mut bytes, pairs.len() * 2, HEADER, &[] as &[&[u8]]);
        pairs.fold(&mut bytes[HEADER..], |gap, (a, b)| {
            write_entry(write_entry(gap, a.as_ref()), b.as_ref())
        });
        Listpack(bytes.into_boxed_slice())
    }

    /// The number of entries.
    pub(crate) fn len(&self) -> usize {
        self.0.first_chunk().map_or(0, |&header| u32::from_ne_bytes(header) as usize)
    }

    /// The size of the block in bytes.
    pub(crate) fn size(&self) -> usize {
        self.0.len().max(HEADER)
    }

    /// How many bytes this entry would add to a block.
    pub(crate) fn entry_size(entry: &[u8]) -> usize {
        entry.len() + 2 * width(entry.len())
    }

    pub(crate) fn iter(&self) -> Entries<'_> {
        Entries(self.0.get(HEADER..).unwrap_or_default())
    }

    /// The entries two at a time, such as a field and its value.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let mut entries = self.iter();
        iter::from_fn(move || Some((entries.next()?, entries.next()?)))
    }

    pub(crate) fn insert(&mut self, position: usize, entries: &[&[u8]]) {
        self.splice(position..position, entries);
    }

    pub(crate) fn remove(&mut self, positions: Range<usize>) {
        self.splice(positions, &[] as &[&[u8]]);
    }

    /// Replaces the entries at these positions, and resizes the block to fit exactly.
    pub(crate) fn splice(&mut self, positions: Range<usize>, new: &[impl AsRef<[u8]>]) {
        let count = self.len() - positions.len() + new.len();
        let (start, old_end) = (self.offset(positions.start), self.offset(positions.end));
        let new_end = start + size_of_all(new);
        let (old_size, new_size) = (self.size(), self.size() - old_end + new_end);

        let mut bytes = Vec::from(mem::take(&mut self.0));
        bytes.reserve_exact(new_size.saturating_sub(bytes.len()));
        bytes.resize(new_size.max(old_size), 0);
        bytes.copy_within(old_end..old_size, new_end);
        bytes.truncate(new_size);

        write(&mut bytes, count, start, new);
        self.0 = bytes.into_boxed_slice();
    }

    /// Where the entry at this position begins. It is found by walking from the nearer end.
    fn offset(&self, position: usize) -> usize {
        if position <= self.len() / 2 {
            HEADER + self.iter().take(position).map(Self::entry_size).sum::<usize>()
        } else {
            let later = self.iter().rev().take(self.len() - position);
            self.size() - later.map(Self::entry_size).sum::<usize>()
        }
    }
}

/// How many bytes it takes to write this length.
fn width(len: usize) -> usize {
    if len < LONG.into() { 1 } else { LONG_WIDTH }
}

fn size_of_all(entries: &[impl AsRef<[u8]>]) -> usize {
    entries.iter().map(|entry| Listpack::entry_size(entry.as_ref())).sum()
}

/// Writes a block's header, and some of its entries from the offset `start` on.
fn write(block: &mut [u8], count: usize, start: usize, entries: &[impl AsRef<[u8]>]) {
    block[..HEADER].copy_from_slice(&(count as u32).to_ne_bytes());
    entries.iter().fold(&mut block[start..], |gap, entry| write_entry(gap, entry.as_ref()));
}

/// Writes an entry at the start of `gap`, and returns the rest of `gap`.
#[inline]
fn write_entry<'a>(gap: &'a mut [u8], entry: &[u8]) -> &'a mut [u8] {
    let (len, width, size) = (entry.len(), width(entry.len()), Listpack::entry_size(entry));
    let outer_byte = u8::try_from(len).unwrap_or(LONG);
    (gap[0], gap[size - 1]) = (outer_byte, outer_byte);
    if outer_byte == LONG {
        gap[1..width].copy_from_slice(&len.to_ne_bytes());
        gap[size - width..size - 1].copy_from_slice(&len.to_ne_bytes());
    }
    gap[width..width + len].copy_from_slice(entry);
    &mut gap[size..]
}

/// An iterator over a block's entries. It holds the bytes of those that it has yet to return.
pub(crate) struct Entries<'a>(&'a [u8]);

impl<'a> Iterator for Entries<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let (len, width) = match self.0.split_first()? {
            (&LONG, inner) => (usize::from_ne_bytes(*inner.first_chunk()?), LONG_WIDTH),
            (&short, _) => (short.into(), 1),
        };
        let entry = self.0.split_off(..len + 2 * width)?;
        Some(&entry[width..width + len])
    }
}

impl DoubleEndedIterator for Entries<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        let (len, width) = match self.0.split_last()? {
            (&LONG, inner) => (usize::from_ne_bytes(*inner.last_chunk()?), LONG_WIDTH),
            (&short, _) => (short.into(), 1),
        };
        let entry = self.0.split_off(self.0.len() - len - 2 * width..)?;
        Some(&entry[width..width + len])
    }
}
