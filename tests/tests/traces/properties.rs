//! However the network cuts a conversation up, the same bytes come back.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use trace::escape_bytes;

use crate::play_text;

/// A request, and its reply.
fn exchange() -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let echo = |value: Vec<u8>| {
        let bulk = [format!("${}\r\n", value.len()).as_bytes(), &value, b"\r\n"].concat();
        ([b"*2\r\n$4\r\nECHO\r\n", &bulk[..]].concat(), bulk)
    };
    // Long enough to spill into the reply list, and with no two parts alike.
    let long = (16_000..34_000usize).prop_map(|len| (0..len).map(|at| (at % 251) as u8).collect());
    prop_oneof![
        4 => vec(any::<u8>(), 0..20).prop_map(echo),
        1 => long.prop_map(echo),
        1 => Just((b"PING\n".to_vec(), b"+PONG\r\n".to_vec())),
        1 => Just((b"KEYS *\r\n".to_vec(), b"*0\r\n".to_vec())),
    ]
}

/// A line that interferes with the server's writes.
fn fault() -> impl Strategy<Value = String> {
    let count = || prop_oneof![1..10usize, 1..40_000usize];
    prop_oneof![
        4 => count().prop_map(|count| format!("short-write {count}")),
        1 => Just("fail write EAGAIN".to_string()),
        1 => Just("fail write EINTR".to_string()),
        1 => count().prop_map(|room| format!("stall {room}")),
        1 => count().prop_map(|count| format!("read {count}")),
    ]
}

/// Sends the pieces with the faults in between, and expects exactly `replies`.
fn converse(setup: &str, pieces: &[(&[u8], &[String])], replies: &[u8]) -> Result<(), String> {
    let mut script = format!("{setup}\na: connect\n");
    for (bytes, faults) in pieces {
        script.extend(faults.iter().map(|fault| format!("a: {fault}\n")));
        script += &format!("a: send \"{}\"\n", escape_bytes(bytes));
    }
    script += &format!("a: read\na: expect \"{}\"\na: expect nothing", escape_bytes(replies));
    play_text(&script).outcome.map_err(|error| error.to_string())
}

proptest! {
    #![proptest_config(Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_split_of_the_requests_gets_the_same_replies(
        exchanges in vec(exchange(), 1..8),
        cuts in vec(any::<prop::sample::Index>(), 0..20),
    ) {
        let (requests, replies): (Vec<_>, Vec<_>) = exchanges.into_iter().unzip();
        let stream = requests.concat();
        let mut ends: Vec<usize> = cuts.iter().map(|cut| cut.index(stream.len())).collect();
        ends.extend([0, stream.len()]);
        ends.sort_unstable();
        let pieces: Vec<_> = ends.windows(2).map(|it| (&stream[it[0]..it[1]], &[][..])).collect();
        prop_assert_eq!(converse("", &pieces, &replies.concat()), Ok(()));
    }

    #[test]
    fn any_pattern_of_short_writes_delivers_the_same_bytes(
        steps in vec((exchange(), vec(fault(), 0..6)), 1..8),
        setup in prop::sample::select(&["", "config reply-path handler", "config write-barrier yes"]),
    ) {
        let pieces: Vec<_> = steps.iter().map(|((request, _), faults)| (&request[..], &faults[..])).collect();
        let replies: Vec<u8> = steps.iter().flat_map(|((_, reply), _)| reply.clone()).collect();
        prop_assert_eq!(converse(setup, &pieces, &replies), Ok(()));
    }
}
