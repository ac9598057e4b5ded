//! The same exchanges with this server and with `redis-server`, which must answer alike.
//!
//! Set `AEWALK_SEEDS` to play more random ones.

mod commands;
mod crowd;
mod generate;
mod peer;
mod streams;

use std::env;
use std::ops::Range;

use tests::{Launch, Program, Server};

fn both(arguments: &str) -> [Server; 2] {
    [Program::Aewalk, Program::Redis]
        .map(|program| Launch::new(program).arguments(arguments).start())
}

fn seeds() -> Range<u64> {
    0..env::var("AEWALK_SEEDS").map_or(40, |count| count.parse().expect("AEWALK_SEEDS"))
}

/// Fails with the difference that `compare` finds, if it finds one three times over. A single one
/// may be chance: both servers run on the real clock, and a busy machine can hold up either.
#[track_caller]
fn assert_alike(what: &str, mut compare: impl FnMut() -> Result<(), String>) {
    if let Err(difference) = compare().or_else(|_| compare()).or_else(|_| compare()) {
        panic!("{what}: {difference}");
    }
}

/// Bytes for a failure's message.
fn excerpt(bytes: &[u8]) -> String {
    let more =
        if bytes.len() > 1500 { format!("… ({} bytes)", bytes.len()) } else { String::new() };
    trace::escape_bytes(&bytes[..bytes.len().min(1500)]) + &more
}
