//! The query buffer: bytes that have been read from a client and not yet parsed.

use std::collections::TryReserveError;
use std::mem;

use crate::size_class::sds_capacity;

/// Past this size a buffer grows by this much, instead of doubling.
const SDS_MAX_PREALLOC: usize = 1024 * 1024;

/// The most memory that is allocated merely because a client has announced a long argument.
const RESERVE_STEP: usize = 256 * 1024;

#[derive(Default)]
pub(crate) struct QueryBuffer {
    bytes: Vec<u8>,
    /// Everything before this has been parsed. C calls it `qb_pos`.
    pos: usize,
    /// The capacity that Redis's buffer would have, which decides the size of a read. The memory
    /// itself is reserved only as bytes arrive.
    capacity: usize,
    /// The buffer's greatest length since `clientsCron` last visited the client.
    pub(crate) peak: usize,
}

impl QueryBuffer {
    pub(crate) fn unparsed(&self) -> &[u8] {
        &self.bytes[self.pos..]
    }

    pub(crate) fn advance(&mut self, count: usize) {
        self.pos += count;
    }

    /// The buffer's length, including parsed bytes that have not been trimmed yet.
    pub(crate) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The memory that is really allocated, which may differ from `capacity`.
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

    /// Raises `capacity` if `more` bytes would not fit, to twice the size needed (at most 1 MB
    /// extra). The memory is allocated later, by `for_read`.
    ///
    /// C: sds.c:294-296
    pub(crate) fn sdsMakeRoomFor(&mut self, more: usize) {
        if self.room() < more {
            let needed = self.bytes.len() + more;
            self.capacity = sds_capacity(needed + needed.min(SDS_MAX_PREALLOC));
        }
    }

    /// Raises `capacity` if `more` bytes would not fit, to just the size needed, without doubling.
    ///
    /// C: sds.c:299-301
    pub(crate) fn sdsMakeRoomForNonGreedy(&mut self, more: usize) {
        if self.room() < more {
            self.capacity = sds_capacity(self.bytes.len() + more);
        }
    }

    /// Sets the buffer's capacity, and frees the unused memory beyond it.
    ///
    /// C: sds.c:322-378
    pub(crate) fn sdsResize(&mut self, capacity: usize) {
        self.capacity = capacity;
        self.bytes.shrink_to(capacity);
    }

    /// Returns the buffer to read into, with memory allocated for `readlen` more bytes, or for the
    /// first part of them if `readlen` is large.
    ///
    /// One call allocates at most `RESERVE_STEP` bytes ahead, or as many as the buffer already
    /// holds if that is more. So memory use follows what has arrived, not what was announced.
    pub(crate) fn for_read(&mut self, readlen: usize) -> Result<&mut Vec<u8>, TryReserveError> {
        let spare = self.bytes.capacity() - self.bytes.len();
        if spare < readlen.min(RESERVE_STEP) {
            self.bytes.try_reserve_exact(readlen.min(RESERVE_STEP.max(self.bytes.len())))?;
        }
        Ok(&mut self.bytes)
    }

    /// If the buffer holds nothing but an argument of `len` bytes and its CRLF, returns the
    /// buffer's own memory as that argument, without copying, and leaves the query buffer empty.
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
