//! Memory per key and per client, and the longest pause while the keys grow.

use std::thread;
use std::time::Duration;

use super::contestant::{Contestant, Running};
use super::load::{fill, idle_clients};
use super::table::{Table, median};

const ROUNDS: usize = 3;

type Measure = (&'static str, fn(&Running) -> f64);

const MEASURES: [Measure; 3] = [
    ("Bytes per key, with a million keys and values of 16 bytes", per_key),
    ("Bytes per idle client, with 5,000 of them", per_client),
    ("Longest pause in ms, while growing to five million keys", longest_pause),
];

pub(super) fn measure() -> Table {
    let mut table = Table::new(&["Measure", "redis-server", "aewalk"]);
    for (name, measure) in MEASURES {
        let round = |_| [Contestant::Redis, Contestant::Aewalk].map(|it| measure(&it.start(&[])));
        let rounds: Vec<[f64; 2]> = (0..ROUNDS).map(round).collect();
        let cell = |index: usize| format!("{:.1}", median(rounds.iter().map(|it| it[index])));
        table.add([name.to_string(), cell(0), cell(1)]);
    }
    table
}

/// Long enough for the cron to finish a rehash and to shrink buffers.
fn let_it_settle() {
    thread::sleep(Duration::from_secs(5));
}

fn per_key(server: &Running) -> f64 {
    let before = server.usage.resident();
    fill(server, 1_000_000, 100);
    let_it_settle();
    (server.usage.resident() - before) as f64 / 1e6
}

fn per_client(server: &Running) -> f64 {
    let before = server.usage.resident();
    let clients = idle_clients(server, 5000);
    let_it_settle();
    (server.usage.resident() - before) as f64 / clients.len() as f64
}

fn longest_pause(server: &Running) -> f64 {
    fill(server, 5_000_000, 100).as_secs_f64() * 1000.0
}
