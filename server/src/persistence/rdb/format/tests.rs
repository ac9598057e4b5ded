use std::io::{BufReader, Read};

use super::error::{Cause, RdbError};
use super::explain::explain_rdb;
use super::*;
use crate::keyspace::encoding::Policy;
use crate::keyspace::object::{Object, Type};
use crate::keyspace::quicklist::ListValue;
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::HashValue;
use crate::keyspace::t_set::SetValue;
use crate::keyspace::t_zset::SortedSetValue;

const DEFAULT: Options = Options { compression: true, checksum: true };

fn text(bytes: &[u8]) -> String {
    trace::escape_bytes(bytes)
}

fn words(value: &Object) -> String {
    let words: Vec<String> = match value {
        Object::String(string) => vec![text(string)],
        Object::List(list) => list.iter().map(text).collect(),
        Object::Set(set) => set.iter().map(|member| text(&member)).collect(),
        Object::Hash(hash) => hash.iter().map(|(f, v)| text(f) + "=" + &text(v)).collect(),
        Object::SortedSet(zset) => {
            let entries = zset.entries(0..zset.len());
            entries.iter().map(|entry| format!("{}={}", text(entry.member), entry.score)).collect()
        }
    };
    words.join(" ")
}

fn read_from(source: impl std::io::BufRead, len: usize) -> Result<Vec<String>, RdbError> {
    let mut reader = RdbReader::new(source, len as u64, true)?;
    let mut lines = Vec::new();
    while let Some(record) = reader.next_record()? {
        lines.push(match record {
            Record::Aux { name, value } => format!("aux {} {}", text(&name), text(&value)),
            Record::SelectDb(id) => format!("db {id}"),
            Record::ResizeDb { keys, expires } => format!("sizes {keys} {expires}"),
            Record::Key { key, value, expiry: None, .. } => text(&key) + ": " + &words(&value),
            Record::Key { key, value, expiry: Some(at), .. } => {
                format!("{}: {} until {at}", text(&key), words(&value))
            }
            Record::EmptyKey { key } => format!("empty {}", text(&key)),
        });
    }
    Ok(lines)
}

fn read(file: &[u8]) -> Result<Vec<String>, RdbError> {
    read_from(file, file.len())
}

/// A file of these records, without a checksum.
fn file_of(records: &[u8]) -> Vec<u8> {
    [b"REDIS0010", records, b"\xff\0\0\0\0\0\0\0\0"].concat()
}

/// The records as text after they have been read, or the error's message.
fn outcome(records: &[u8]) -> String {
    read(&file_of(records)).map_or_else(|error| error.to_string(), |lines| lines.join("; "))
}

/// The key `k`, with a packed block for a value.
fn packed(head: &[u8], block: &[u8]) -> Vec<u8> {
    let len = (block.len() as u32).to_be_bytes();
    [&head[..1], b"\x01k", &head[1..], &[RDB_32BITLEN], &len, block].concat()
}

fn ziplist(entries: &[&[u8]]) -> Vec<u8> {
    let (mut body, mut previous) = (Vec::new(), 0);
    for entry in entries {
        let start = body.len();
        match previous {
            0..254 => body.push(previous as u8),
            _ => body.extend([&[254][..], &(previous as u32).to_le_bytes()].concat()),
        }
        body.extend_from_slice(entry);
        previous = body.len() - start;
    }
    let (size, tail) = (body.len() as u32 + 11, (10 + body.len() - previous) as u32);
    let count = (entries.len() as u16).to_le_bytes();
    [&size.to_le_bytes()[..], &tail.to_le_bytes(), &count, &body, b"\xff"].concat()
}

/// Each entry is shorter than 128 bytes.
fn listpack(entries: &[&[u8]]) -> Vec<u8> {
    let body: Vec<u8> =
        entries.iter().flat_map(|it| [it, &[it.len() as u8][..]].concat()).collect();
    let (size, count) = (body.len() as u32 + 7, entries.len() as u16);
    [&size.to_le_bytes()[..], &count.to_le_bytes(), &body, b"\xff"].concat()
}

fn sample(options: Options) -> Vec<u8> {
    let strings = |words: &'static str| words.split(' ').map(|word| Sds::new(word.as_bytes()));
    let policy = Policy::default();
    let (mut list, mut set, mut hash, mut zset): (ListValue, SetValue, HashValue, SortedSetValue) =
        Default::default();
    list.add_all(&Vec::from_iter(strings("-128 128 -32769 2147483648 007")), &policy.limits);
    assert!(set.add_all(strings("x y").collect(), &policy).is_ok());
    assert!(
        hash.add_all(strings("b a").zip(strings("1 2")).map(Into::into).collect(), &policy).is_ok()
    );
    let scores = [f64::INFINITY, -1.5];
    assert!(zset.add_all(scores.into_iter().zip(strings("top low")).collect(), &policy).is_ok());
    let mut writer = RdbWriter::new(Vec::new(), options);
    writer.rdbSaveAuxField("redis-bits", "64").unwrap();
    writer.select_db(3, 5, 1).unwrap();
    for (key, value, expiry) in [
        ("string", Sds::new(&[b'a'; 30]).into_object(), Some(1 << 40)),
        ("list", list.into_object(), None),
        ("set", set.into_object(), None),
        ("hash", hash.into_object(), None),
        ("zset", zset.into_object(), None),
    ] {
        writer.rdbSaveKeyValuePair(key.as_bytes(), &value, expiry, None).unwrap();
    }
    writer.finish().unwrap()
}

/// Every old or packed form, with what it holds.
fn forms() -> Vec<(Vec<u8>, &'static str)> {
    let integers: [&[u8]; 7] = [
        b"\xf1",
        b"\xfd",
        b"\xfe\x80",
        b"\xc0\0\x80",
        b"\xf0\0\0\x80",
        b"\xd0\0\0\0\x80",
        b"\xe0\0\0\0\0\x01\0\0\0",
    ];
    let newer: [&[u8]; 7] = [
        b"\x7f",
        b"\xd0\0",
        b"\xcf\xff",
        b"\xf1\0\x80",
        b"\xf2\0\0\x80",
        b"\xf3\0\0\0\x80",
        b"\xf4\0\0\0\0\x01\0\0\0",
    ];
    vec![
        (b"\x03\x01k\x03\x01a\x031.5\x01b\xfe\x01c\xff".to_vec(), "k: c=-inf a=1.5 b=inf"),
        (b"\xfd\x01\0\0\0\xf8\x05\xf9\x07\0\x01k\x01v".to_vec(), "k: v until 1000"),
        (b"\0\x81\0\0\0\0\0\0\0\x01k\x40\x01v".to_vec(), "k: v"),
        (packed(&[9], b"\x02\x01a\x01\x02x..\xfe\x01\0\0\0b\0\0\xff"), "k: a=x b="),
        (packed(&[10], &ziplist(&integers)), "k: 0 12 -128 -32768 -8388608 -2147483648 4294967296"),
        (packed(&[11], b"\x02\0\0\0\x02\0\0\0\xff\xff\x07\0"), "k: -1 7"),
        (packed(&[12], &ziplist(&[b"\x01a", b"\xf3", b"\x01b", b"\x032.5"])), "k: a=2 b=2.5"),
        (packed(&[13], &ziplist(&[b"\x40\x01a", b"\x80\0\0\0\x01b"])), "k: a=b"),
        (packed(&[14, 1], &ziplist(&[b"\x01a", b"\x01a"])), "k: a a"),
        (packed(&[16], &listpack(&[b"\xe0\x01a", b"\xf0\x01\0\0\0b"])), "k: a=b"),
        (packed(&[17], &listpack(&[b"\x81a", b"\x82-0", b"\x81b", b"\x83inf"])), "k: a=0 b=inf"),
        (
            packed(&[18, 1, 2], &listpack(&newer)),
            "k: 127 -4096 4095 -32768 -8388608 -2147483648 4294967296",
        ),
        (packed(&[18, 1, 1], b"plain"), "k: plain"),
        (packed(&[18, 1, 2], &listpack(&[])), "empty k"),
        (packed(&[10], &ziplist(&[])), "empty k"),
        (b"\x02\x01k\0".to_vec(), "empty k"),
    ]
}

#[test]
fn what_is_written_is_read_back_with_any_options_and_any_buffer() {
    let string = format!("string: {} until 1099511627776", "a".repeat(30));
    let expected = [
        "aux redis-bits 64",
        "db 3",
        "sizes 5 1",
        &string,
        "list: -128 128 -32769 2147483648 007",
        "set: x y",
        "hash: b=1 a=2",
        "zset: low=-1.5 top=inf",
    ];
    let plain = Options { compression: false, checksum: false };
    assert!(sample(DEFAULT).len() < sample(plain).len() && sample(plain).ends_with(&[0; 8]));
    for file in [sample(DEFAULT), sample(plain)] {
        for capacity in [1, 2, 7, 4096] {
            let followed = [&file[..], b"*1\r\n"].concat();
            let mut source = BufReader::with_capacity(capacity, &followed[..]);
            assert_eq!(read_from(&mut source, followed.len()).unwrap(), expected);
            assert_eq!(source.bytes().map(Result::unwrap).collect::<Vec<_>>(), b"*1\r\n");
        }
    }
}

#[test]
fn the_checksum_is_the_one_that_redis_uses() {
    assert_eq!(CRC64.checksum(b"123456789"), 0xe9c6_d914_c4b8_d9ca);
}

#[test]
fn strings_of_every_size_of_length_cross_the_buffers() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut writer = RdbWriter::new(Vec::new(), DEFAULT);
    let mut expected = Vec::new();
    for len in [0, 63, 64, 16_383, 16_384, 200_000] {
        for letters in [b'a'..=b'b', 0..=255] {
            let string: Vec<u8> = (0..len).map(|_| random.u8(letters.clone())).collect();
            writer.rdbSaveKeyValuePair(b"k", &Sds::new(&string).into_object(), None, None).unwrap();
            expected.push(format!("k: {}", text(&string)));
        }
    }
    let file = writer.finish().unwrap();
    assert!(read_from(BufReader::new(&file[..]), file.len()).unwrap() == expected);
}

#[test]
fn every_form_of_a_value_is_read() {
    for (records, expected) in forms() {
        assert_eq!(outcome(&records), expected);
    }
    let long = [&b"\x41\0"[..], &[b'x'; 256]].concat();
    assert!(outcome(&packed(&[10], &ziplist(&[&long, b"\x01y"]))).ends_with("xx y"));
    assert_eq!(read(b"REDIS0004\0\x01k\x01v\xff").unwrap(), ["k: v"]);
}

#[test]
fn a_fault_is_named_with_its_offset() {
    let huge = b"\x81\x7f\xff\xff\xff\xff\xff\xff\xff";
    for (records, expected) in [
        (&b"\x13\x01\x1b"[..], r#"10: a stream (type 19, key "\x1b") is not supported"#),
        (b"\x07\x01k", r#"10: a module's value (type 7, key "k") is not supported"#),
        (b"\xf5", "9: a library of functions (opcode 245) is not supported"),
        (b"\xf7", "9: a module's own data (opcode 247) is not supported"),
        (b"\x14", "9: unknown type 20"),
        (b"\0\x82", "10: unknown length encoding 0x82"),
        (b"\0\xc4", "10: unknown string encoding 4"),
        (b"\xfd\0\0\0\0", "14: no key follows a deadline"),
        (b"\x02\x01k\x02\x011\xc0\x01", r#"15: duplicate member "1""#),
        (b"\x04\x01k\x02\x01a\0\x01a\0", r#"18: duplicate field "a""#),
        (b"\x03\x01k\x01\x01a\xfd", r#"15: the score of "a" is not a number"#),
        (b"\0\x01k\xc3\x01\x7f\xff\0", "14: 1 bytes of LZF can't stand for 16383"),
        (b"\0\x01k\xc3\x02\x03\x20\0", "15: invalid LZF compressed string"),
        (&[b"\0", &huge[..]].concat(), "10: unexpected end of file"),
        (&packed(&[11], b"\x02\0\0\0\x02\0\0\0\x07\0\x07\0"), "27: bad intset: 7 is out of order"),
        (&packed(&[16], &listpack(&[b"\x81a"])), r#"17: the entry "a" has no partner"#),
        (&packed(&[16], &listpack(&[b"\x85a"])), "23: bad listpack: it ends too soon"),
        (
            &packed(&[16], b"\x09\0\0\0\x01\0\x07\x81\xff"),
            "24: bad listpack: the size of an entry is given as 129, but is 1",
        ),
    ] {
        assert_eq!(outcome(records), format!("at offset {expected}"));
    }
    let sizes = [b"\xfb", &huge[..], huge].concat().repeat(3);
    assert_eq!(outcome(&sizes), "sizes 15 15; sizes 9 9; sizes 1 1");
    let version = read(b"REDIS0011\xff").unwrap_err().to_string();
    assert_eq!(version, "at offset 5: RDB format version 11 is not supported");
}

#[test]
fn a_file_that_is_cut_or_changed_anywhere_is_refused() {
    let file = sample(DEFAULT);
    for at in 0..file.len() {
        let error = read(&file[..at]).unwrap_err();
        assert!(matches!(error.cause, Cause::ShortRead) && error.offset <= at as u64, "{error}");
        // As if the file had shrunk after its size was measured.
        assert!(matches!(read_from(&file[..at], file.len()).unwrap_err().cause, Cause::ShortRead));
        for bit in 0..8 {
            let mut changed = file.clone();
            changed[at] ^= 1 << bit;
            assert!(read(&changed).is_err(), "bit {bit} at {at}");
        }
    }
}

#[test]
fn the_explanation_covers_each_byte_once_and_meets_the_same_fault() {
    let forms = forms().into_iter().map(|(records, _)| file_of(&records));
    for file in forms.chain([sample(DEFAULT)]) {
        for (at, mask) in (0..file.len()).flat_map(|at| [1, 0x80, 0xff].map(|mask| (at, mask))) {
            let (mut changed, mut shown) = (file.clone(), Vec::new());
            changed[at] ^= mask;
            let explained = explain_rdb(&changed[..], changed.len() as u64, |field| {
                if let Some(offset) = field.offset {
                    assert_eq!(offset, shown.len() as u64);
                    shown.extend(field.bytes);
                }
                field.meaning.bytes().all(|byte| (b' '..=b'~').contains(&byte))
            });
            match read(&changed) {
                Ok(_) => assert_eq!(explained, Ok(shown.len() as u64)),
                Err(error) => assert_eq!(explained, Err(error.to_string())),
            }
            assert!(changed.starts_with(&shown));
        }
    }
}
