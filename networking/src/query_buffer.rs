//! What a client has sent and no parser has taken yet.

use std::collections::TryReserveError;
use std::mem;

use crate::size_class::sds_capacity;

/// Past this size a buffer grows by this much, instead of doubling.
const SDS_MAX_PREALLOC: usize = 1024 * 1024;

/// The most memory that is set aside on a client's word alone.
const RESERVE_STEP: usize = 256 * 1024;

#[derive(Default)]
pub(crate) struct QueryBuffer {
    bytes: Vec<u8>,
    /// Everything before this has been parsed. C calls it `qb_pos`.
    pos: usize,
    /// The capacity that Redis's buffer would have, which decides the size of a read. The memory
    /// itself is reserved only as bytes arrive.
    capacity: usize,
    /// The longest it has been since the cron last looked.
    pub(crate) peak: usize,
}

impl QueryBuffer {
    pub(crate) fn unparsed(&self) -> &[u8] {
        &self.bytes[self.pos..]
    }

    pub(crate) fn advance(&mut self, count: usize) {
        self.pos += count;
    }

    /// Counts the parsed bytes that have not been trimmed yet.
    pub(crate) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The memory that it really holds.
    pub(crate) fn reserved(&self) -> usize {
        self.bytes.capacity()
    }

    pub(crate) fn room(&self) -> usize {
        self.capacity.saturating_sub(self.bytes.len())
    }

    /// Drops the parsed bytes. This moves the rest, so it is done once per read, not per request.
    pub(crate) fn trim(&mut self) {
        self.bytes.drain(..mem::take(&mut self.pos));
    }

    /// Plans room for `more` bytes, and for as many again.
    ///
    /// C: sds.c:294-296
    pub(crate) fn sdsMakeRoomFor(&mut self, more: usize) {
        if self.room() < more {
            let needed = self.bytes.len() + more;
            self.capacity = sds_capacity(needed + needed.min(SDS_MAX_PREALLOC));
        }
    }

    /// Plans room for just `more` bytes.
    ///
    /// C: sds.c:299-301
    pub(crate) fn sdsMakeRoomForNonGreedy(&mut self, more: usize) {
        if self.room() < more {
            self.capacity = sds_capacity(self.bytes.len() + more);
        }
    }

    /// Gives back the room beyond `capacity`.
    ///
    /// C: sds.c:322-378
    pub(crate) fn sdsResize(&mut self, capacity: usize) {
        self.capacity = capacity;
        self.bytes.shrink_to(capacity);
    }

    /// The bytes, with spare capacity for a read of `readlen`, or for the first part of a long one.
    ///
    /// The reserve never runs further ahead of what has arrived than one step, or a doubling.
    pub(crate) fn for_read(&mut self, readlen: usize) -> Result<&mut Vec<u8>, TryReserveError> {
        let spare = self.bytes.capacity() - self.bytes.len();
        if spare < readlen.min(RESERVE_STEP) {
            self.bytes.try_reserve_exact(readlen.min(RESERVE_STEP.max(self.bytes.len())))?;
        }
        Ok(&mut self.bytes)
    }

    /// If the buffer holds nothing but an argument of `len` bytes and its CRLF, gives up the buffer
    /// itself as that argument.
    pub(crate) fn take_if_only(&mut self, len: usize) -> Option<Vec<u8>> {
        if self.pos > 0 || self.bytes.len() != len + 2 {
            return None;
        }
        // One big argument is often followed by another.
        self.capacity = sds_capacity(len + 2);
        self.bytes.truncate(len);
        Some(mem::take(&mut self.bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_announced_length_reserves_only_a_step() {
        let mut buffer = QueryBuffer::default();
        let announced = 500 << 20;
        buffer.sdsMakeRoomForNonGreedy(announced);
        assert!(buffer.room() >= announced);
        assert_eq!(buffer.for_read(announced).unwrap().capacity(), RESERVE_STEP);
    }
}
