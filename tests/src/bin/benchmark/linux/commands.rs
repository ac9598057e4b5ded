//! Every test that redis-benchmark runs by default.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::contestant::Contestant;
use super::table::{Table, median};

/// Many short runs, so that the two servers meet the machine in the same mood.
const ROUNDS: usize = 45;
const REQUESTS: u32 = 20_000;

pub(super) fn measure() -> Table {
    let mut table = Table::new(&["Test", "redis-server", "aewalk", "Ratio"]);
    let rounds: Vec<_> =
        (0..ROUNDS).map(|_| [Contestant::Redis, Contestant::Aewalk].map(default_run)).collect();
    for (index, (test, _)) in rounds[0][0].iter().enumerate() {
        let rates = || rounds.iter().map(|[redis, aewalk]| (redis[index].1, aewalk[index].1));
        table.add([
            test.clone(),
            format!("{:.1}", median(rates().map(|(redis, _)| redis)) / 1000.0),
            format!("{:.1}", median(rates().map(|(_, aewalk)| aewalk)) / 1000.0),
            format!("{:.2}", median(rates().map(|(redis, aewalk)| aewalk / redis))),
        ]);
    }
    table
}

/// Each test's name, and its requests per second of the server's processor time.
fn default_run(contestant: Contestant) -> Vec<(String, f64)> {
    let server = contestant.start(&[]);
    // With stdbuf, a test's line comes as the test ends, which is when to read the server's time.
    let line = format!("-oL redis-benchmark -h 127.0.0.1 -p {} -n {REQUESTS} --csv", server.port);
    let mut command = Command::new("stdbuf");
    command.args(line.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut before = server.usage.processor_time();
    let mut benchmark = command.spawn().unwrap();

    let lines = BufReader::new(benchmark.stdout.take().unwrap()).lines().skip(1);
    let rate = |line: String| {
        let used = server.usage.processor_time() - before;
        before += used;
        let name = line.split('"').nth(1).expect("a quoted name");
        (name.to_string(), f64::from(REQUESTS) / used.as_secs_f64())
    };
    let rates = lines.map(Result::unwrap).map(rate).collect();
    assert!(benchmark.wait().unwrap().success(), "redis-benchmark failed");
    rates
}
