//! The longest time for which the loop stands still, in the cases where that is likeliest.

use std::time::{Duration, SystemTime};
use std::{iter, thread};

use hiredis::Reply;
use tests::{Client, Usage};

use super::contestant::{Contestant, Running};
use super::load::fill;
use super::small;
use super::table::Table;

/// Noise only ever lengthens a stall, so the shortest of the rounds is taken.
const ROUNDS: usize = 2;
const KEYS: usize = 1_000_000;

/// A type of collection: its larger size, and the commands that add and remove these elements.
struct Kind {
    name: &'static str,
    size: usize,
    add: (&'static str, fn(usize) -> String),
    remove: fn(usize, usize) -> String,
}

const KINDS: [Kind; 4] = [
    Kind {
        name: "hash",
        size: 2_000_000,
        add: ("HSET", |n| format!("e:{n} v:{n}")),
        remove: |first, count| command("HDEL", first, count, element),
    },
    Kind {
        name: "set",
        size: 1_000_000,
        add: ("SADD", element),
        remove: |first, count| command("SREM", first, count, element),
    },
    Kind {
        name: "sorted set",
        size: 1_000_000,
        add: ("ZADD", |n| format!("{} e:{n}", n * 7919 % 1_000_003)),
        remove: |first, count| command("ZREM", first, count, element),
    },
    Kind {
        name: "list",
        size: 1_000_000,
        add: ("RPUSH", element),
        remove: |_, count| format!("LPOP big {count}"),
    },
];

fn element(n: usize) -> String {
    format!("e:{n}")
}

fn command(name: &str, first: usize, count: usize, words: fn(usize) -> String) -> String {
    format!("{name} big {}", (first..first + count).map(words).collect::<Vec<_>>().join(" "))
}

/// What was done, and the longest stall meanwhile.
type Stalls = Vec<(String, Duration)>;

pub(super) fn measure() -> Table {
    let mut table = Table::new(&["Measure", "Size", "redis-server", "aewalk", "Limit", "Met"]);
    let mut add = |larger: usize, case: &dyn Fn(&Running, usize) -> Stalls| {
        let sizes = [larger / 10, larger].map(|size| {
            let both = [Contestant::Redis, Contestant::Aewalk];
            let round = |_| both.map(|it| case(&it.start(&[]), size));
            (size, (0..ROUNDS).map(round).collect::<Vec<_>>())
        });
        for (index, (name, _)) in sizes[0].1[0][0].iter().enumerate() {
            for (size, rounds) in &sizes {
                let ms = |side: usize| {
                    rounds.iter().map(|it| it[side][index].1).min().unwrap().as_secs_f64() * 1000.0
                };
                let name = format!("{name}, ms");
                table.add(row(name, *size, [ms(0), ms(1)], 2.0 * ms(0) + 10.0));
            }
        }
    };
    add(KEYS, &keys);
    for kind in &KINDS {
        add(kind.size, &|server, size| collection(server, size, kind));
    }
    small::measure(&mut table);
    table
}

pub(super) fn row(name: String, size: usize, figures: [f64; 2], limit: f64) -> [String; 6] {
    let [redis, aewalk, most] = [figures[0], figures[1], limit].map(|it| format!("{it:.1}"));
    let met = if figures[1] <= limit { "yes" } else { "no" };
    [name, size.to_string(), redis, aewalk, most, met.to_string()]
}

fn keys(server: &Running, size: usize) -> Stalls {
    let mut probe = Probe::new(server);
    fill(server, size, 1000);
    let flush = probe.longest(|probe| probe.free("FLUSHALL ASYNC"));
    probe.run("FLUSHALL");

    // Every key must be set before the deadline comes, however busy the machine is.
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as usize;
    for allowed_ms in iter::successors(Some(size / 300), |ms| Some(ms * 2)) {
        let deadline = now() + allowed_ms;
        for first in (0..size).step_by(1000) {
            let set = |n| format!("SET key:{n:012} val:{n:012} PXAT {deadline}");
            probe.client.pipeline((first..first + 1000).map(set));
        }
        if now() < deadline {
            break;
        }
        probe.run("FLUSHALL");
    }
    let expiry = probe.longest(|probe| {
        while probe.run("DBSIZE") != Reply::Integer(0) {
            thread::sleep(Duration::from_millis(1));
        }
        probe.allocate();
    });
    vec![("Keys that have one deadline expire".into(), expiry), ("FLUSHALL ASYNC".into(), flush)]
}

fn collection(server: &Running, size: usize, kind: &Kind) -> Stalls {
    let (mut probe, name) = (Probe::new(server), kind.name);
    let grow = |probe: &mut Probe| {
        for first in (0..size).step_by(1000) {
            probe.run(&command(kind.add.0, first, 1000, kind.add.1));
        }
    };
    let growing = probe.longest(grow);
    let emptying = probe.longest(|probe| {
        (0..size).step_by(2000).for_each(|first| _ = probe.run(&(kind.remove)(first, 2000)));
        assert_eq!(probe.run("EXISTS big"), Reply::Integer(0));
    });
    grow(&mut probe);
    let deleting = probe.longest(|probe| _ = probe.run("DEL big"));
    let setting = probe.longest(Probe::allocate);
    grow(&mut probe);
    let unlinking = probe.longest(|probe| probe.free("UNLINK big"));
    vec![
        (format!("Grow a {name}, 1,000 a command"), growing),
        (format!("Empty a {name}, 2,000 a command"), emptying),
        (format!("DEL a {name}"), deleting),
        (format!("SET 2 KB after DEL of a {name}"), setting),
        (format!("UNLINK a {name}"), unlinking),
    ]
}

/// A client that notes the processor time which the main thread uses from each reply to the next.
struct Probe {
    client: Client,
    usage: Usage,
    at_last_reply: Duration,
    longest: Duration,
}

impl Probe {
    fn new(server: &Running) -> Self {
        let (client, usage) = (Client::tcp("127.0.0.1", server.port), server.usage);
        Probe { client, usage, at_last_reply: Duration::ZERO, longest: Duration::ZERO }
    }

    /// The longest of those times during `work`.
    fn longest(&mut self, work: impl Fn(&mut Self)) -> Duration {
        self.run("PING");
        self.longest = Duration::ZERO;
        work(self);
        self.longest
    }

    fn run(&mut self, command: &str) -> Reply {
        let reply = self.client.reply(command);
        assert!(!matches!(reply, Reply::Error(_)), "{command:.40}: {reply:?}");
        let now = self.usage.main_thread_time();
        self.longest = self.longest.max(now - self.at_last_reply);
        self.at_last_reply = now;
        reply
    }

    /// Makes the server allocate, which is when an allocator does the work that it has put off.
    fn allocate(&mut self) {
        (0..20).for_each(|key| _ = self.run(&format!("SET {key} {}", "x".repeat(2048))));
    }

    /// Runs a command that frees in the background, and keeps allocating until that is over.
    fn free(&mut self, command: &str) {
        self.run(command);
        loop {
            let info = self.run("INFO memory");
            let info = String::from_utf8_lossy(info.text().unwrap());
            let pending = info.lines().find_map(|it| it.strip_prefix("lazyfree_pending_objects:"));
            self.allocate();
            if pending.is_none_or(|count| count == "0") {
                return;
            }
        }
    }
}
