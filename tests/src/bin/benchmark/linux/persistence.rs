//! Saving and loading a million keys, and `SET` with the AOF on.

use std::time::Instant;

use hiredis::redisFormatCommandArgv;
use tests::{Client, Raw, wait_until};

use super::contestant::Contestant;
use super::load::{fill, redis_benchmark};
use super::table::{Table, median};

const SNAPSHOT_ROUNDS: usize = 7;
const AOF_ROUNDS: usize = 15;
const KEYS: usize = 1_000_000;
const BATCH: usize = 1000;
const BOTH: [Contestant; 2] = [Contestant::Redis, Contestant::Aewalk];

/// A name, the command that makes a key, and its reply.
type Data = (&'static str, fn(usize) -> String, &'static str);

const DATA: [Data; 3] = [
    ("strings of 16 bytes", |n| format!("SET key:{n:012} val:{n:012}"), "+OK\r\n"),
    ("strings of about 150 bytes", |n| format!("SET key:{n:012} {}", document(n)), "+OK\r\n"),
    (
        "hashes of 3 fields",
        |n| format!("HSET key:{n:012} id {n} name user-{n} plan free"),
        ":3\r\n",
    ),
];

/// Text that LZF can shorten.
fn document(n: usize) -> String {
    let item = |k: usize| format!(r#"{{"product":{},"quantity":{}}}"#, n * k % 99_991, n % k);
    format!(r#"{{"order":{n},"items":[{}]}}"#, [7, 11, 13, 17].map(item).join(","))
}

pub(super) fn measure() -> Table {
    let mut table = Table::new(&["Measure", "redis-server", "aewalk", "aewalk's speed"]);
    // Each round has Redis's figure and aewalk's. A ratio above 1 means that aewalk is faster.
    let mut add = |name: String, rounds: Vec<[f64; 2]>, speed: fn(f64, f64) -> f64| {
        let cell = |index: usize| format!("{:.0}", median(rounds.iter().map(|it| it[index])));
        let speed = median(rounds.iter().map(|&[redis, aewalk]| speed(redis, aewalk)));
        table.add([name, cell(0), cell(1), format!("{speed:.2}")]);
    };
    for (name, command, reply) in DATA {
        let request = |n| redisFormatCommandArgv(&command(n).split(' ').collect::<Vec<_>>());
        let batch = |first| (first..first + BATCH).map(request).collect::<Vec<_>>().concat();
        let batches: Vec<_> = (0..KEYS).step_by(BATCH).map(batch).collect();
        let round = |_| BOTH.map(|it| save_and_load(it, &batches, reply));
        let rounds: Vec<_> = (0..SNAPSHOT_ROUNDS).map(round).collect();
        for (index, verb) in ["Saving", "Loading"].into_iter().enumerate() {
            let times = rounds.iter().map(|round| round.map(|it| it[index])).collect();
            add(format!("{verb} a million {name}, in ms"), times, |redis, it| redis / it);
        }
    }
    for (depth, requests) in [(1, 150_000), (16, 1_280_000)] {
        let round = |_| BOTH.map(|it| set_under_everysec(it, depth, requests));
        let rounds: Vec<_> = (0..AOF_ROUNDS).map(round).collect();
        for (index, unit) in ["second of server CPU", "second"].into_iter().enumerate() {
            let name = format!("SET under everysec, pipeline {depth}, thousands per {unit}");
            let rates = rounds.iter().map(|round| round.map(|it| it[index])).collect();
            add(name, rates, |redis, it| it / redis);
        }
    }
    table
}

/// In milliseconds: `SAVE`, and a start up to the first `PONG`.
fn save_and_load(contestant: Contestant, batches: &[Vec<u8>], reply: &str) -> [f64; 2] {
    let folder = tempfile::tempdir().unwrap();
    let directives = ["--dir", folder.path().to_str().unwrap()];
    let server = contestant.start(&directives);
    let mut raw = Raw::connect(server.port);
    for batch in batches {
        raw.send(batch);
        raw.expect(reply.repeat(BATCH));
    }
    let (mut client, start) = (Client::tcp("127.0.0.1", server.port), Instant::now());
    client.ok("SAVE");
    let saving = start.elapsed();
    drop(server);

    let start = Instant::now();
    let server = contestant.start(&directives);
    let mut client = Client::tcp("127.0.0.1", server.port);
    wait_until("the keys to be loaded", || client.run("PING") == "+PONG");
    let loading = start.elapsed();
    assert_eq!(client.run("DBSIZE"), KEYS.to_string());
    [saving, loading].map(|time| time.as_secs_f64() * 1000.0)
}

/// No rewrite may start, since a child's time would not be counted.
fn set_under_everysec(contestant: Contestant, depth: u32, requests: u32) -> [f64; 2] {
    let directives = "--appendonly yes --appendfsync everysec --auto-aof-rewrite-percentage 0";
    let server = contestant.start(&directives.split(' ').collect::<Vec<_>>());
    let mut client = Client::tcp("127.0.0.1", server.port);
    wait_until("the AOF to be open", || client.run("PING") == "+PONG");
    fill(&server, 100_000, 100);
    let outcome = redis_benchmark(&server, "set", 50, depth, requests);
    [outcome.per_processor_second / 1000.0, outcome.per_second / 1000.0]
}
