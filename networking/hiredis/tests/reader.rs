//! The reader, on each type of reply and each way of getting one wrong.

use hiredis::Reply::{Array, Bool, Double, Integer, Map, Nil, Push, Set};
use hiredis::{Error, Reply, redisReaderCreate, redisReaderFeed, redisReaderGetReply};

fn read(bytes: impl AsRef<[u8]>) -> Result<Option<Reply>, Error> {
    let mut reader = redisReaderCreate();
    redisReaderFeed(&mut reader, bytes.as_ref());
    redisReaderGetReply(&mut reader)
}

fn reply(bytes: &str) -> Reply {
    read(bytes).unwrap().unwrap()
}

fn complaint(bytes: impl AsRef<[u8]>) -> String {
    match read(bytes) {
        Err(Error::Protocol(message)) => message,
        other => panic!("expected a protocol error, got {other:?}"),
    }
}

#[test]
fn resp2_types() {
    assert_eq!(reply("+OK\r\n"), Reply::Status("OK".into()));
    assert_eq!(reply("-ERR no\r\n"), Reply::Error("ERR no".into()));
    assert_eq!(reply(":-9223372036854775808\r\n"), Integer(i64::MIN));
    assert_eq!(reply("$4\r\na\r\nb\r\n"), Reply::Bulk("a\r\nb".into()));
    assert_eq!(reply("$0\r\n\r\n"), Reply::Bulk("".into()));
    assert_eq!(reply("$-1\r\n"), Nil);
    assert_eq!(reply("*-1\r\n"), Nil);
    assert_eq!(reply("*2\r\n*0\r\n:0\r\n"), Array(vec![Array(vec![]), Integer(0)]));
}

#[test]
fn resp3_types() {
    assert_eq!(reply("_\r\n"), Nil);
    assert_eq!(reply(",-1.5e3\r\n"), Double(-1500.0));
    assert_eq!(reply(",-inf\r\n"), Double(f64::NEG_INFINITY));
    assert_eq!(reply("(-18446744073709551616\r\n").text().unwrap(), b"-18446744073709551616");
    assert_eq!(reply("!4\r\nE\r\nR\r\n"), Reply::Error("E\r\nR".into()));
    assert_eq!(reply("=6\r\ntxt:hi\r\n"), Reply::Verbatim { format: *b"txt", text: "hi".into() });
    assert_eq!(reply("%1\r\n#t\r\n#f\r\n"), Map(vec![(Bool(true), Bool(false))]));
    assert_eq!(reply("~1\r\n:1\r\n"), Set(vec![Integer(1)]));
    assert_eq!(reply(">1\r\n:1\r\n"), Push(vec![Integer(1)]));
}

#[test]
fn an_attribute_is_neither_a_reply_nor_an_element() {
    assert_eq!(reply("|1\r\n+ttl\r\n*1\r\n:9\r\n:1\r\n"), Integer(1));
    assert_eq!(reply("*1\r\n|1\r\n+ttl\r\n:9\r\n|0\r\n:1\r\n"), Array(vec![Integer(1)]));
}

#[test]
fn only_strings_have_text() {
    for bytes in ["+1\r\n", "-1\r\n", "$1\r\n1\r\n", "(1\r\n", "=5\r\ntxt:1\r\n"] {
        assert_eq!(reply(bytes).text().unwrap(), b"1");
    }
    for bytes in [":1\r\n", "_\r\n", "*1\r\n+1\r\n"] {
        assert_eq!(reply(bytes).text(), None);
    }
}

#[test]
fn each_malformed_item_has_its_message() {
    let verbatim = "Verbatim string 4 bytes of content type are missing or incorrectly encoded.";
    let cases: &[(&[&str], &str)] = &[
        (&[":", ":-", ":+1", ":01", ":-0", ":1 ", ":9223372036854775808"], "Bad integer value"),
        (&[",", ",1x", ",nan", ",infinity", ",1e999"], "Bad double value"),
        (&[&format!(",{}", "0".repeat(326))], "Double value is too large"),
        (&["_0"], "Bad nil value"),
        (&["#", "#1", "#true"], "Bad bool value"),
        (&["(1-", "(+1"], "Bad bignum value"),
        (&["+a\rb", "-a\nb"], "Bad simple string value"),
        (&["$", "$?"], "Bad bulk string length"),
        (&["$-2"], "Bulk string length out of range"),
        (&["$1\r\nab"], "Bad bulk string end"),
        (&["=3\r\ntxt", "=4\r\ntext"], verbatim),
        (&["*", "%x"], "Bad multi-bulk length"),
        (&["*-2", "|-1", "*4294967296"], "Multi-bulk length out of range"),
    ];
    for (inputs, message) in cases {
        for input in *inputs {
            assert_eq!(complaint(format!("{input}\r\n")), *message, "{input:?}");
        }
    }
}

#[test]
fn an_unknown_type_byte_is_refused_at_once_and_shown_escaped() {
    for (byte, shown) in [(b'H', "H"), (b'\'', "'"), (b'"', "\\\""), (7, r"\a"), (0xff, r"\xff")] {
        let expected = format!("Protocol error, got \"{shown}\" as reply type byte");
        assert_eq!(complaint([byte]), expected);
    }
}

#[test]
fn a_protocol_error_spares_earlier_replies_and_is_final() {
    let mut reader = redisReaderCreate();
    redisReaderFeed(&mut reader, b":1\r\n:x\r\n:2\r\n");
    assert_eq!(redisReaderGetReply(&mut reader).unwrap(), Some(Integer(1)));
    for _ in 0..2 {
        assert_eq!(redisReaderGetReply(&mut reader).unwrap_err().to_string(), "Bad integer value");
        redisReaderFeed(&mut reader, b":3\r\n");
    }
}

#[test]
fn nesting_stops_at_a_depth_that_is_safe_to_clone_compare_and_print() {
    let nested = |depth| "%1\r\n_\r\n".repeat(depth) + "_\r\n";
    let deepest = reply(&nested(128));
    assert_eq!(deepest.clone(), deepest);
    assert_eq!(format!("{deepest:?}").matches("Map").count(), 128);
    assert_eq!(complaint(nested(129)), "Reply is nested more than 128 levels deep");
}

/// No allocator could give what these declare.
#[test]
fn a_declared_length_reserves_nothing() {
    assert_eq!(read(format!("${}\r\nabc", isize::MAX)).unwrap(), None);
    assert_eq!(read("%4294967295\r\n:1\r\n".repeat(128)).unwrap(), None);
}
