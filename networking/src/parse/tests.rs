use std::mem;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const LIMITS: Limits = Limits { max_bulk_len: 1 << 20, auth_required: false, from_master: false };

type Arguments = Vec<Vec<u8>>;

/// The requests in `reads`, and the error that ended them.
fn parse<'a>(
    reads: impl IntoIterator<Item = &'a [u8]>,
    limits: Limits,
) -> (Vec<Arguments>, Option<ParseError>) {
    let (mut querybuf, mut request) = (QueryBuffer::default(), Request::default());
    let mut requests = Vec::new();
    for read in reads {
        querybuf.for_read(read.len()).unwrap().extend_from_slice(read);
        while !querybuf.unparsed().is_empty() {
            match parse_request(&mut querybuf, &mut request, limits) {
                Ok(Progress::Incomplete) => break,
                Ok(Progress::Complete) => {
                    let argv = mem::take(&mut request.argv);
                    requests
                        .push(argv.as_slice().iter().map(|argument| argument.to_vec()).collect());
                    request.resetClient(argv);
                }
                Err(error) => return (requests, Some(error)),
            }
        }
        querybuf.trim();
    }
    (requests, None)
}

fn encode(arguments: &Arguments) -> Vec<u8> {
    let mut bytes = format!("*{}\r\n", arguments.len()).into_bytes();
    for argument in arguments {
        bytes.extend([format!("${}\r\n", argument.len()).as_bytes(), argument, b"\r\n"].concat());
    }
    bytes
}

fn cut<'a>(bytes: &'a [u8], cuts: &[prop::sample::Index]) -> Vec<&'a [u8]> {
    let mut ends: Vec<usize> = cuts.iter().map(|cut| cut.index(bytes.len() + 1)).collect();
    ends.extend([0, bytes.len()]);
    ends.sort_unstable();
    ends.windows(2).map(|pair| &bytes[pair[0]..pair[1]]).collect()
}

#[test]
fn each_fault_has_its_error() {
    let long = "1".repeat(PROTO_INLINE_MAX_SIZE + 1);
    let cases = [
        (long.clone(), ProtocolError::TooBigInline),
        (format!("a\0b\n{long}"), ProtocolError::TooBigInline),
        ("GET \"k\r\n".into(), ProtocolError::UnbalancedQuotes),
        (format!("*{long}"), ProtocolError::TooBigCountLine),
        ("*\r\n".into(), ProtocolError::InvalidCount),
        ("*2147483648\r\n".into(), ProtocolError::InvalidCount),
        (format!("*1\r\n${long}"), ProtocolError::TooBigLengthLine),
        ("*1\r\n:1\r\n".into(), ProtocolError::ExpectedDollar { got: b':' }),
        ("*1\r\n\r\n".into(), ProtocolError::ExpectedDollar { got: b'\r' }),
        ("*1\r\n$-1\r\n".into(), ProtocolError::InvalidLength),
        ("*1\r\n$1048577\r\n".into(), ProtocolError::InvalidLength),
    ];
    for (input, error) in cases {
        assert_eq!(parse([input.as_bytes()], LIMITS).1, Some(error.into()), "{input:.20}");
    }
}

#[test]
fn a_client_that_has_not_logged_in_gets_little_room() {
    let limits = Limits { auth_required: true, ..LIMITS };
    let error = |input: &str| parse([input.as_bytes()], limits).1;
    assert_eq!(error("*10\r\n$16384\r\n"), None);
    assert_eq!(error("*11\r\n"), Some(ProtocolError::UnauthenticatedCount.into()));
    assert_eq!(error("*1\r\n$16385\r\n"), Some(ProtocolError::UnauthenticatedLength.into()));
}

#[test]
fn the_largest_length_that_a_directive_can_allow_does_not_overflow() {
    let limits = Limits { max_bulk_len: i64::MAX as u64, ..LIMITS };
    let header = format!("*1\r\n${}\r\n", isize::MAX);
    assert_eq!(parse([header.as_bytes(), b"abc"], limits), (vec![], None));
}

fn argument() -> impl Strategy<Value = Vec<u8>> {
    let big = (PROTO_MBULK_BIG_ARG - 1..PROTO_MBULK_BIG_ARG + 2).prop_map(|len| vec![b'x'; len]);
    prop_oneof![20 => vec(any::<u8>(), 0..12), 1 => big]
}

/// Pieces of requests, so that a random string of them gets deep into both parsers.
fn fragment() -> impl Strategy<Value = &'static str> {
    let pieces = &[
        "*1\r\n", "*2\r\n", "$1\r\n", "a\r\n", "*", "$", "-", "0", "2", "\r", "\n", "\"", "'",
        "\\", " ", "x", "\0",
    ];
    prop::sample::select(pieces)
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn requests_survive_any_split(
        requests in vec(vec(argument(), 0..20), 0..5),
        cuts in vec(any::<prop::sample::Index>(), 0..30),
    ) {
        let bytes: Vec<u8> = requests.iter().flat_map(encode).collect();
        prop_assert_eq!(parse(cut(&bytes, &cuts), LIMITS), (requests, None));
    }

    #[test]
    fn any_bytes_parse_alike_however_they_are_split(
        fragments in vec(fragment(), 0..24),
        cuts in vec(any::<prop::sample::Index>(), 0..10),
    ) {
        let bytes = fragments.concat().into_bytes();
        let whole = parse([&bytes[..]], LIMITS);
        prop_assert_eq!(&parse(cut(&bytes, &cuts), LIMITS), &whole);
        prop_assert_eq!(&parse(bytes.chunks(1), LIMITS), &whole);
    }
}

#[test]
fn a_master_may_send_empty_lines_but_no_inline_request() {
    let limits = Limits { from_master: true, ..LIMITS };
    for line in [&b"PING\r\n"[..], b" \n"] {
        let (requests, error) = parse([&b"\n\r\n*1\r\n$4\r\nPING\r\n"[..], line], limits);
        assert_eq!(requests, [vec![], vec![], vec![b"PING".to_vec()]]);
        assert_eq!(error, Some(ProtocolError::InlineFromMaster.into()));
    }
}
