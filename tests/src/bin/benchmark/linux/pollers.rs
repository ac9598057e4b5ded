//! What one busy client's request costs under each poller, among more and more idle ones.

use super::contestant::Contestant;
use super::load::{idle_clients, redis_benchmark};
use super::table::{Table, median};

const ROUNDS: usize = 3;

/// select has room for 896 clients.
const IDLE_CLIENTS: [usize; 5] = [0, 200, 400, 600, 800];

pub(super) fn measure() -> Table {
    let mut table = Table::new(&["Idle connections", "epoll", "select", "kqueue (model)"]);
    for idle in IDLE_CLIENTS {
        let microseconds = |poller: &str| {
            let server = Contestant::Aewalk.start(&["--poller", poller]);
            let _idle = idle_clients(&server, idle);
            let round =
                |_| 1e6 / redis_benchmark(&server, "get", 1, 1, 10_000).per_processor_second;
            format!("{:.1}", median((0..ROUNDS).map(round)))
        };
        table.add(
            [idle.to_string()].into_iter().chain(["epoll", "select", "kqueue"].map(microseconds)),
        );
    }
    table
}
