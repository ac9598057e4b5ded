//! However a stream is cut into reads, the reader makes the same of it.

use hiredis::{Reply, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// The replies, and the error that ended them.
fn read_in_pieces(mut stream: &[u8], sizes: &[usize]) -> (Vec<Reply>, Option<String>) {
    let mut reader = redisReaderCreate();
    let mut replies = Vec::new();
    let mut sizes = sizes.iter().cycle();
    while !stream.is_empty() {
        let (piece, rest) = stream.split_at(stream.len().min(*sizes.next().unwrap()));
        stream = rest;
        redisReaderFeed(&mut reader, piece);
        while let Some(result) = redisReaderGetReply(&mut reader).transpose() {
            match result {
                Ok(reply) => replies.push(reply),
                Err(error) => return (replies, Some(error.to_string())),
            }
        }
    }
    (replies, None)
}

fn encode_all(replies: &[Reply]) -> Vec<u8> {
    replies.iter().flat_map(encode).collect()
}

fn encode(reply: &Reply) -> Vec<u8> {
    let line = |kind: &str, text: &[u8]| [kind.as_bytes(), text, b"\r\n"].concat();
    let counted = |kind, count: usize, body| [format!("{kind}{count}\r\n").into(), body].concat();
    match reply {
        Reply::Status(text) => line("+", text),
        Reply::Error(text) => line("-", text),
        Reply::BigNumber(digits) => line("(", digits),
        Reply::Integer(number) => line(":", number.to_string().as_bytes()),
        Reply::Double(number) => line(",", format!("{number:e}").as_bytes()),
        Reply::Bool(truth) => line("#", if *truth { b"t" } else { b"f" }),
        Reply::Nil => line("_", b""),
        Reply::Bulk(bytes) => counted('$', bytes.len(), line("", bytes)),
        Reply::Verbatim { text, .. } => counted('=', text.len() + 4, line("txt:", text)),
        Reply::Array(items) => counted('*', items.len(), encode_all(items)),
        Reply::Set(items) => counted('~', items.len(), encode_all(items)),
        Reply::Push(items) => counted('>', items.len(), encode_all(items)),
        Reply::Map(pairs) => {
            let body = pairs.iter().flat_map(|(key, value)| [encode(key), encode(value)].concat());
            counted('%', pairs.len(), body.collect())
        }
        other => panic!("no encoding for {other:?}"),
    }
}

/// Any byte, but mostly ones that mean something.
fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![1 => any::<u8>(), 3 => select(&b"\r\n\r\n+-:,_#($=!*%~>|0129"[..])]
}

fn reply() -> impl Strategy<Value = Reply> {
    let leaf = prop_oneof![
        vec(b' '..=b'~', 0..9).prop_map(Reply::Status),
        vec(b' '..=b'~', 0..9).prop_map(Reply::Error),
        vec(b'0'..=b'9', 1..30).prop_map(Reply::BigNumber),
        any::<i64>().prop_map(Reply::Integer),
        any::<f64>().prop_map(Reply::Double),
        any::<bool>().prop_map(Reply::Bool),
        Just(Reply::Nil),
        vec(byte(), 0..30).prop_map(Reply::Bulk),
        vec(byte(), 0..9).prop_map(|text| Reply::Verbatim { format: *b"txt", text }),
    ];
    leaf.prop_recursive(4, 24, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(Reply::Array),
            vec(inner.clone(), 0..4).prop_map(Reply::Set),
            vec(inner.clone(), 0..4).prop_map(Reply::Push),
            vec((inner.clone(), inner), 0..3).prop_map(Reply::Map),
        ]
    })
}

/// Noise alone fails on its first line. A damaged stream gets further.
fn bad_stream() -> impl Strategy<Value = Vec<u8>> {
    let edits = vec((any::<Index>(), byte()), 1..4);
    let damaged = (vec(reply(), 1..4), edits).prop_map(|(replies, edits)| {
        let mut stream = encode_all(&replies);
        for (place, byte) in edits {
            *place.get_mut(&mut stream) = byte;
        }
        stream
    });
    prop_oneof![vec(byte(), 0..40), damaged]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6379),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn replies_survive_any_split(replies in vec(reply(), 0..4), sizes in vec(1..20usize, 1..8)) {
        let stream = encode_all(&replies);
        for sizes in [&sizes[..], &[1], &[usize::MAX]] {
            prop_assert_eq!(read_in_pieces(&stream, sizes), (replies.clone(), None));
        }
    }

    #[test]
    fn any_bytes_end_alike_under_any_split(stream in bad_stream(), sizes in vec(1..20usize, 1..8)) {
        let whole = read_in_pieces(&stream, &[usize::MAX]);
        prop_assert_eq!(&read_in_pieces(&stream, &sizes), &whole);
        prop_assert_eq!(&read_in_pieces(&stream, &[1]), &whole);
    }
}
