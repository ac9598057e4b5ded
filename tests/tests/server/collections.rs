//! Collections too large for the tables of replies: scanning them, and measuring them.

use std::collections::BTreeSet;

use hiredis::Reply;
use tests::{Client, Launch, Program, show, test_both};

use crate::start;

test_both! { a_scan_comes_in_slices_and_misses_nothing_while_the_table_resizes }

/// The commands that add, remove and scan, and the words that add the element `#`.
const KINDS: [[&str; 4]; 3] = [
    ["HSET", "HDEL", "HSCAN", "# 1"],
    ["SADD", "SREM", "SSCAN", "#"],
    ["ZADD", "ZREM", "ZSCAN", "1 #"],
];

/// Runs one command on the key `k`, with `words` for each of the elements.
fn for_each(client: &mut Client, name: &str, words: &str, numbers: std::ops::Range<u32>) {
    let words: Vec<_> = numbers.map(|number| words.replace('#', &format!("e{number}"))).collect();
    assert!(matches!(client.reply(&format!("{name} k {}", words.join(" "))), Reply::Integer(1..)));
}

fn a_scan_comes_in_slices_and_misses_nothing_while_the_table_resizes(program: Program) {
    let server = Launch::new(program).start();
    let mut client = server.client();
    for [add, remove, scan, words] in KINDS {
        client.run("DEL k");
        for_each(&mut client, add, words, 0..600);
        let (mut cursor, mut seen, mut calls) = ("0".to_string(), BTreeSet::new(), 0);
        while calls == 0 || cursor != "\"0\"" {
            let reply = client.reply(&format!("{scan} k {cursor}"));
            let Reply::Array(parts) = &reply else { panic!("{reply:?}") };
            let [next, Reply::Array(batch)] = &parts[..] else { panic!("{reply:?}") };
            assert!(batch.len() < 200, "{scan} gave {}", batch.len());
            seen.extend(batch.iter().map(show));
            (cursor, calls) = (show(next), calls + 1);
            match calls {
                5 => for_each(&mut client, add, words, 600..2100),
                15 => for_each(&mut client, remove, "#", 200..2100),
                _ => {}
            }
        }
        assert!(calls > 15 && (0..200).all(|it| seen.contains(&format!("\"e{it}\""))), "{scan}");
    }
}

#[test]
fn memory_usage_is_what_deleting_the_key_gives_back() {
    let server = start("");
    let mut client = server.client();
    let number = |client: &mut Client, command: &str| client.run(command).parse::<f64>().unwrap();
    let kinds = KINDS.map(|[add, _, _, words]| [add, words]);
    for [add, words] in kinds.into_iter().chain([["RPUSH", "#"]]) {
        let long = words.replace('#', &format!("#{}", "x".repeat(100)));
        for_each(&mut client, add, &long, 1000..3000);
        let [estimate, all] =
            ["", "SAMPLES 0"].map(|it| number(&mut client, &format!("MEMORY USAGE k {it}")));
        // In a transaction, nothing else can allocate or free between the two readings.
        let replies = client.pipeline(["MULTI", "INFO memory", "DEL k", "INFO memory", "EXEC"]);
        let readings = replies[4].split("used_memory:").skip(1);
        let readings: Vec<f64> =
            readings.map(|it| it.split('\\').next().unwrap().parse().unwrap()).collect();
        let freed = readings[0] - readings[1];
        assert!((all / freed - 1.0).abs() < 0.01, "{add}: {all} for {freed}");
        assert!((estimate / all - 1.0).abs() < 0.1, "{add}: {estimate} for {all}");
    }
}

#[test]
fn memory_usage_looks_at_only_so_many_samples() {
    let server = start("--list-max-listpack-size 1");
    let mut client = server.client();
    client.run(&format!("RPUSH k a b c d e {}", "x".repeat(100_000)));
    let [five, six] = ["", "SAMPLES 6"].map(|it| client.run(&format!("MEMORY USAGE k {it}")));
    assert!(five.parse::<u32>().unwrap() < 1000 && six.parse::<u32>().unwrap() > 100_000);
}

#[test]
fn a_loaded_collection_is_packed_if_it_is_within_the_limits() {
    let server = start("--hash-max-ziplist-entries 2 --zset-max-listpack-entries 2");
    let mut client = server.client();
    client.pipeline(["HSET big a 1 b 2 c 3", "HSET shrunk a 1 b 2 c 3", "HDEL shrunk c"]);
    client.pipeline(["ZADD z 1 a 2 b 3 c", "SADD s 2 1 x", "SREM s x", "SAVE"]);
    let dir = server.path("");
    let again = start(&format!("--hash-max-listpack-entries 2 --dir {}", dir.display()));
    let ask = ["big", "shrunk", "z", "s"].map(|key| format!("OBJECT ENCODING {key}"));
    let encodings = |client: &mut Client| client.pipeline(&ask).join(" ").replace('"', "");
    assert_eq!(encodings(&mut client), "hashtable hashtable skiplist hashtable");
    assert_eq!(encodings(&mut again.client()), "hashtable listpack listpack intset");
}
