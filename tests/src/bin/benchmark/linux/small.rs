//! A million collections of three elements: their memory, and the time that they take to load.

use std::time::Duration;

use tests::{Client, wait_until};

use super::contestant::Contestant;
use super::stalls::row;
use super::table::{Table, median};

const KEYS: usize = 1_000_000;
const LOADS: usize = 3;

/// A name, and the command that makes the key with this number.
type Kind = (&'static str, fn(usize) -> String);

const KINDS: [Kind; 5] = [
    ("hashes", |n| format!("HSET key:{n:012} id {n} name user-{n} plan free")),
    ("sets", |n| format!("SADD key:{n:012} red user-{n} free")),
    ("sets of integers", |n| format!("SADD key:{n:012} -1 -2 {n}")),
    ("sorted sets", |n| format!("ZADD key:{n:012} 1 red {n} user-{n} 2.5 free")),
    ("lists", |n| format!("RPUSH key:{n:012} {n} user-{n} free")),
];

pub(super) fn measure(table: &mut Table) {
    for (name, command) in KINDS {
        let [redis, aewalk] = [Contestant::Redis, Contestant::Aewalk].map(|it| one(it, command));
        let (memory, loading) = ([redis[0], aewalk[0]], [redis[1], aewalk[1]]);
        table.add(row(format!("Memory of small {name}, MB"), KEYS, memory, 1.5 * memory[0]));
        table.add(row(format!("Loading small {name}, ms"), KEYS, loading, loading[0]));
    }
}

/// The resident size in MB once the keys are made, and the processor time in milliseconds that a
/// start on their snapshot takes.
fn one(contestant: Contestant, command: fn(usize) -> String) -> [f64; 2] {
    let folder = tempfile::tempdir().unwrap();
    let directives = ["--dir", folder.path().to_str().unwrap()];
    let server = contestant.start(&directives);
    let mut client = Client::tcp("127.0.0.1", server.port);
    for first in (0..KEYS).step_by(1000) {
        assert!(client.pipeline((first..first + 1000).map(command)).iter().all(|it| it == "3"));
    }
    let resident = server.usage.resident();
    client.ok("SAVE");
    drop(server);

    let load = |_| -> Duration {
        let server = contestant.start(&directives);
        let mut client = Client::tcp("127.0.0.1", server.port);
        wait_until("the keys to be loaded", || client.run("DBSIZE") == KEYS.to_string());
        server.usage.main_thread_time()
    };
    [resident as f64 / 1e6, median((0..LOADS).map(load).map(|it| it.as_secs_f64() * 1000.0))]
}
