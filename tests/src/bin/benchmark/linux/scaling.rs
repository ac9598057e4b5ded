//! Whether ten times the work costs ten times as much.

use std::thread;

use hiredis::redisFormatCommandArgv;
use tests::Raw;

use super::contestant::{Contestant, Running};
use super::load::{fill, idle_clients};
use super::table::{Table, median};

const ROUNDS: usize = 5;

/// What grows, its smaller size, and the work.
type Dimension = (&'static str, usize, fn(&Running, usize));

const DIMENSIONS: [Dimension; 5] = [
    ("Requests in a pipeline that is read only at its end", 500_000, pipeline),
    ("Arguments of one request", 200_000, arguments),
    ("Bytes in a value", 20_000_000, value),
    ("Keys", 200_000, |server, keys| _ = fill(server, keys, 100)),
    ("Clients", 900, |server, clients| drop(idle_clients(server, clients))),
];

pub(super) fn measure() -> Table {
    let mut table =
        Table::new(&["What grows tenfold", "From", "Server CPU grows by", "Peak memory grows by"]);
    for (name, size, work) in DIMENSIONS {
        let cost = |size: usize| {
            let server = Contestant::Aewalk.start(&[]);
            let (time, memory) = (server.usage.processor_time(), server.usage.resident());
            work(&server, size);
            // The kernel adds up a thread's time when it stops running.
            thread::sleep(std::time::Duration::from_millis(50));
            [
                (server.usage.processor_time() - time).as_secs_f64(),
                (server.usage.peak_resident() - memory) as f64,
            ]
        };
        let rounds: Vec<_> = (0..ROUNDS).map(|_| (cost(size), cost(size * 10))).collect();
        let growth = |index: usize| {
            format!(
                "{:.1}",
                median(rounds.iter().map(|(small, large)| large[index] / small[index]))
            )
        };
        table.add([name.to_string(), size.to_string(), growth(0), growth(1)]);
    }
    table
}

fn exchange(server: &Running, requests: &[u8], replies: &[u8]) {
    let mut client = Raw::connect(server.port);
    client.send(requests);
    assert!(client.receive(replies.len()) == replies);
}

/// The replies are long enough that the kernel's buffers hold only a small share of them.
fn pipeline(server: &Running, depth: usize) {
    let word = "x".repeat(60);
    let reply = format!("$60\r\n{word}\r\n");
    exchange(
        server,
        &redisFormatCommandArgv(&["ECHO", &word]).repeat(depth),
        reply.repeat(depth).as_bytes(),
    );
}

fn arguments(server: &Running, count: usize) {
    exchange(server, &redisFormatCommandArgv(&vec!["EXISTS"; count]), b":0\r\n");
}

fn value(server: &Running, len: usize) {
    let value = "x".repeat(len);
    let requests =
        [redisFormatCommandArgv(&["SET", "key", &value]), redisFormatCommandArgv(&["GET", "key"])];
    exchange(server, &requests.concat(), format!("+OK\r\n${len}\r\n{value}\r\n").as_bytes());
}
