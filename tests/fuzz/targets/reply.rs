//! Any bytes, through the reply reader. It must read them alike however they are cut.

#![no_main]

use hiredis::{Reply, redisReaderCreate, redisReaderFeed, redisReaderGetReply};

/// The replies, and whether an error ended them.
fn replies(bytes: &[u8], read_size: usize) -> (Vec<Reply>, bool) {
    let (mut reader, mut replies) = (redisReaderCreate(), Vec::new());
    for read in bytes.chunks(read_size) {
        redisReaderFeed(&mut reader, read);
        loop {
            match redisReaderGetReply(&mut reader) {
                Ok(Some(reply)) => replies.push(reply),
                Ok(None) => break,
                Err(_) => return (replies, true),
            }
        }
    }
    (replies, false)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&read_size, bytes)) = input.split_first() {
        assert_eq!(replies(bytes, usize::MAX), replies(bytes, usize::from(read_size) + 1));
    }
});
