//! The bytes that have arrived and are not parsed yet.

/// An empty buffer keeps at most this much memory.
const REDIS_READER_MAX_BUF: usize = 16 * 1024;

/// The reader's input buffer. However the input is split into reads, each byte is searched and
/// moved only a bounded number of times on average.
#[derive(Debug, Default)]
pub(super) struct Input {
    buf: Vec<u8>,
    /// Everything before this is consumed.
    pos: usize,
    /// How many bytes after `pos` are known not to start a line ending.
    searched: usize,
}

impl Input {
    pub(super) fn append(&mut self, bytes: &[u8]) {
        let unread = self.buf.len() - self.pos;
        // Drop the consumed bytes only when there are at least as many of them as unread ones, so
        // that moving the unread ones never costs more than the parsing did.
        if self.pos >= unread {
            self.buf.drain(..self.pos);
            self.pos = 0;
        }
        if unread == 0 {
            self.buf.shrink_to(REDIS_READER_MAX_BUF);
        }
        self.buf.extend_from_slice(bytes);
    }

    pub(super) fn unread(&self) -> &[u8] {
        &self.buf[self.pos..]
    }

    /// Consumes and returns the next `count` bytes, or returns `None` if fewer have arrived.
    ///
    /// C: hiredis/read.c:114-122
    pub(super) fn readBytes(&mut self, count: usize) -> Option<&[u8]> {
        let bytes = self.buf[self.pos..].get(..count)?;
        self.pos += count;
        self.searched = 0;
        Some(bytes)
    }

    /// Consumes a line and returns it without the `\r\n`, or returns `None` if it is incomplete.
    ///
    /// C: hiredis/read.c:225-238
    pub(super) fn readLine(&mut self) -> Option<&[u8]> {
        let length = self.seekNewline()?;
        Some(&self.readBytes(length + 2)?[..length])
    }

    /// Returns the offset of the next `\r\n` in the unread bytes. A search that fails is resumed
    /// where it stopped; hiredis starts each search afresh.
    ///
    /// C: hiredis/read.c:125-148
    fn seekNewline(&mut self) -> Option<usize> {
        let unread = &self.buf[self.pos..];
        for offset in memchr::memchr_iter(b'\r', &unread[self.searched..]) {
            if unread.get(self.searched + offset + 1) == Some(&b'\n') {
                return Some(self.searched + offset);
            }
        }
        // The last byte may be the `\r` of a line ending, so it is searched again next time.
        self.searched = unread.len().saturating_sub(1);
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_for_a_line_ending_resumes_where_it_stopped() {
        let mut input = Input::default();
        for (index, &byte) in b"a\rb\nc\r".iter().enumerate() {
            input.append(&[byte]);
            assert_eq!(input.readLine(), None);
            assert_eq!(input.searched, index);
        }
        input.append(b"\n\r\n");
        assert_eq!(input.readLine().unwrap(), b"a\rb\nc");
        assert_eq!(input.readLine().unwrap(), b"");
    }

    #[test]
    fn consumed_bytes_go_once_they_outnumber_the_rest() {
        let mut input = Input::default();
        input.append(b"abcdef");
        input.readBytes(2);
        input.append(b"g");
        assert_eq!(input.buf, b"abcdefg");
        input.readBytes(2);
        input.append(b"h");
        assert_eq!(input.buf, b"efgh");
    }

    #[test]
    fn the_memory_of_a_large_reply_is_given_back() {
        let mut input = Input::default();
        input.append(&vec![0; 1 << 20]);
        input.readBytes(1 << 20);
        input.append(b"+");
        assert!(input.buf.capacity() <= REDIS_READER_MAX_BUF);
    }
}
