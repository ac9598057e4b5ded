//! A client's unsent output: a small buffer that suits most replies, then a list of blocks.

use std::collections::{TryReserveError, VecDeque};
use std::time::Duration;

use crate::size_class::usable_size;

/// The maximum size of the fixed buffer `buf`, and the minimum size of an ordinary list block.
pub(crate) const PROTO_REPLY_CHUNK_BYTES: usize = 16 * 1024;

/// The bytes that C uses for a block's header and its list node. Both count against output limits.
const BLOCK_HEADER: usize = 16;
const LIST_NODE: usize = 24;

pub(crate) struct ReplyBuffer {
    /// The fixed buffer, which is sent before the list. It takes new bytes only while the list is
    /// empty, which keeps the output in order.
    buf: Vec<u8>,
    /// How many bytes `buf` may hold. `clientsCron` adjusts this to the client's usage.
    pub(crate) buf_size: usize,
    /// The most that `buf` has held since `peak_reset`.
    pub(crate) buf_peak: usize,
    pub(crate) peak_reset: Duration,
    list: VecDeque<Block>,
    /// The sum of the blocks' sizes.
    reply_bytes: usize,
    /// How much has been sent of `buf`, or of the first block if `buf` is empty.
    sentlen: usize,
}

/// A block of the reply list. One of size zero is the placeholder for a deferred length.
#[derive(Default)]
struct Block {
    bytes: Vec<u8>,
    size: usize,
}

impl Block {
    /// A block with at least `size` bytes of room.
    fn with_room(size: usize) -> Result<Block, TryReserveError> {
        let mut block = Block { bytes: Vec::new(), size: block_size(size) };
        block.bytes.try_reserve_exact(block.size)?;
        Ok(block)
    }

    fn room(&self) -> usize {
        self.size - self.bytes.len()
    }

    /// Appends as much of `bytes` as fits, and returns the rest.
    fn fill<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (fits, rest) = bytes.split_at(bytes.len().min(self.room()));
        self.bytes.extend_from_slice(fits);
        rest
    }
}

fn block_size(wanted: usize) -> usize {
    usable_size(wanted + BLOCK_HEADER) - BLOCK_HEADER
}

impl ReplyBuffer {
    pub(crate) fn new() -> Self {
        ReplyBuffer {
            buf: Vec::new(),
            buf_size: PROTO_REPLY_CHUNK_BYTES,
            buf_peak: PROTO_REPLY_CHUNK_BYTES,
            peak_reset: Duration::ZERO,
            sentlen: 0,
            list: VecDeque::new(),
            reply_bytes: 0,
        }
    }

    /// Whether there is output still to be written, in the fixed buffer or in the reply list.
    ///
    /// C: networking.c:1200-1218
    pub(crate) fn clientHasPendingReplies(&self) -> bool {
        !self.buf.is_empty() || !self.list.is_empty()
    }

    /// Returns the memory that the reply list takes. The fixed buffer is not counted.
    ///
    /// C: networking.c:3667-3683
    pub(crate) fn getClientOutputBufferMemoryUsage(&self) -> usize {
        self.reply_bytes + self.list.len() * (LIST_NODE + BLOCK_HEADER)
    }

    /// How many bytes are in the buffer, sent or not.
    pub(crate) fn bufpos(&self) -> usize {
        self.buf.len()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.list.len()
    }

    /// Appends what fits to the fixed buffer, and returns the rest. Nothing is appended while the
    /// reply list has blocks.
    ///
    /// C: networking.c:329-343
    pub(super) fn _addReplyToBuffer<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (fits, rest) = bytes.split_at(bytes.len().min(self.buf_size - self.buf.len()));
        if !self.list.is_empty() || self.buf.try_reserve(fits.len()).is_err() {
            return bytes;
        }
        self.buf.extend_from_slice(fits);
        self.buf_peak = self.buf_peak.max(self.buf.len());
        rest
    }

    /// Appends `bytes` to the reply list: fills the last block, and puts the rest in one new block.
    ///
    /// C: networking.c:347-381
    pub(super) fn _addReplyProtoToList(&mut self, mut bytes: &[u8]) -> Result<(), TryReserveError> {
        if let Some(tail) = self.list.back_mut() {
            bytes = tail.fill(bytes);
        }
        if !bytes.is_empty() {
            let mut block = Block::with_room(bytes.len().max(PROTO_REPLY_CHUNK_BYTES))?;
            block.fill(bytes);
            self.reply_bytes += block.size;
            self.list.push_back(block);
        }
        Ok(())
    }

    /// Appends an empty placeholder block to the list, and returns its index.
    pub(super) fn add_placeholder(&mut self) -> usize {
        self.trimReplyUnusedTailSpace();
        self.list.push_back(Block::default());
        self.list.len() - 1
    }

    /// Shrinks the last block if over a quarter of it is unused and it holds less than 16 KB.
    ///
    /// A placeholder is about to follow that block, so later replies could not use its spare room.
    ///
    /// C: networking.c:677-701
    fn trimReplyUnusedTailSpace(&mut self) {
        if let Some(tail) = self.list.back_mut()
            && tail.room() > tail.size / 4
            && tail.bytes.len() < PROTO_REPLY_CHUNK_BYTES
        {
            self.reply_bytes -= tail.size;
            tail.size = block_size(tail.bytes.len());
            tail.bytes.shrink_to(tail.size);
            self.reply_bytes += tail.size;
        }
    }

    /// Replaces the placeholder at `index` with `bytes`. If a neighbouring block has room, the
    /// bytes go there instead, which saves a block.
    ///
    /// C: networking.c:727-784
    pub(super) fn setDeferredReply(&mut self, index: usize, mut bytes: &[u8]) {
        if let Some(previous) = index.checked_sub(1) {
            bytes = self.list[previous].fill(bytes);
        }
        if bytes.is_empty() {
            self.list.remove(index);
        } else if let Some(next) = self.list.get_mut(index + 1)
            && next.room() >= bytes.len()
            && next.bytes.len() < PROTO_REPLY_CHUNK_BYTES * 4
        {
            next.bytes.splice(..0, bytes.iter().copied());
            self.list.remove(index);
        } else {
            self.list[index] = Block { bytes: bytes.to_vec(), size: block_size(bytes.len()) };
            self.reply_bytes += self.list[index].size;
        }
    }

    /// What is still to be sent from the buffer.
    pub(crate) fn unsent_in_buffer(&self) -> &[u8] {
        self.buf.get(self.sentlen..).unwrap_or_default()
    }

    /// Everything that is still to be sent, in order, a slice per buffer or block.
    pub(crate) fn unsent(&self) -> impl Iterator<Item = &[u8]> {
        let blocks = self.list.iter().map(|block| &block.bytes);
        let mut pieces = [&self.buf].into_iter().chain(blocks).filter(|piece| !piece.is_empty());
        let first = pieces.next().map(|piece| &piece[self.sentlen..]);
        first.into_iter().chain(pieces.map(Vec::as_slice))
    }

    /// Drops the first `count` unsent bytes, after they have been written to the socket.
    pub(crate) fn consume(&mut self, count: usize) {
        self.sentlen += count;
        if self.sentlen < self.buf.len() {
            return;
        }
        self.sentlen -= self.buf.len();
        self.buf.clear();
        while let Some(block) = self.list.front()
            && self.sentlen >= block.bytes.len()
        {
            self.sentlen -= block.bytes.len();
            self.reply_bytes -= block.size;
            self.list.pop_front();
        }
    }

    /// Lets the buffer hold about `size` bytes, which must be no fewer than it holds now.
    pub(crate) fn resize(&mut self, size: usize) {
        self.buf_size = usable_size(size);
        self.buf.shrink_to(self.buf_size);
    }
}
