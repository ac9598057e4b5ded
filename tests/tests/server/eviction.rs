//! Which keys go when the memory is over `maxmemory`, and who hears of it.

use tests::{Client, Launch, Program, Server, test_both, wait_until};

test_both! {
    every_policy_keeps_the_limit_and_only_allkeys_takes_keys_without_a_deadline
    lfu_spares_the_keys_that_are_used_and_ttl_those_that_last
    the_timer_evicts_without_any_command_and_fails_a_watcher
    a_replica_that_falls_behind_does_not_count
    a_table_that_would_not_fit_waits_to_grow
    a_snapshot_keeps_the_counters_of_use
}

const VALUE_SIZE: u64 = 20_000;

fn start(program: Program, policy: &str) -> Server {
    Launch::new(program).arguments(&format!("--maxmemory-policy {policy}")).start()
}

fn number(client: &mut Client, field: &str) -> u64 {
    client.info(field).parse().unwrap()
}

/// Makes the keys `{prefix}0` to `{prefix}49`, each with the options that `options` gives.
fn fill(client: &mut Client, prefix: &str, options: impl Fn(u32) -> String) {
    let value = "x".repeat(VALUE_SIZE as usize);
    (0..50).for_each(|key| client.ok(&format!("SET {prefix}{key} {value} {}", options(key))));
}

fn left(client: &mut Client, prefix: &str) -> u32 {
    let keys: String = (0..50).map(|key| format!(" {prefix}{key}")).collect();
    client.run(&format!("EXISTS{keys}")).parse().unwrap()
}

/// Lowers the limit by about so many values, and waits until they are gone.
fn make_room_for(client: &mut Client, values: u64) {
    // Redis allocates a command's histogram when it is first used, which would count as well.
    client.ok("CONFIG SET latency-tracking no maxmemory-samples 30");
    let limit = number(client, "used_memory") - values * VALUE_SIZE;
    client.ok(&format!("CONFIG SET maxmemory {limit}"));
    wait_until("the eviction to end", || {
        number(client, "evicted_keys") > 0 && number(client, "used_memory") < limit + 2 * VALUE_SIZE
    });
    client.ok("CONFIG SET maxmemory 0");
}

fn every_policy_keeps_the_limit_and_only_allkeys_takes_keys_without_a_deadline(program: Program) {
    let policies = "volatile-lru volatile-lfu volatile-random volatile-ttl \
                    allkeys-lru allkeys-lfu allkeys-random";
    for policy in policies.split(' ') {
        let server = start(program, policy);
        let mut client = server.client();
        fill(&mut client, "kept", |_| String::new());
        client.ok("SELECT 3");
        fill(&mut client, "timed", |_| "EX 1000".to_string());
        let volatile = policy.starts_with("volatile");
        make_room_for(&mut client, if volatile { 30 } else { 75 });

        let timed = left(&mut client, "timed");
        client.ok("SELECT 0");
        let kept = left(&mut client, "kept");
        assert_eq!(kept == 50, volatile, "{policy}");
        assert!((10..=55).contains(&(kept + timed - if volatile { 50 } else { 0 })), "{policy}");
        assert_eq!(number(&mut client, "evicted_keys"), u64::from(100 - kept - timed), "{policy}");
        assert_eq!(client.info("maxmemory_policy"), policy);
    }
}

fn lfu_spares_the_keys_that_are_used_and_ttl_those_that_last(program: Program) {
    for policy in ["allkeys-lfu", "volatile-ttl"] {
        let server = start(program, policy);
        let mut client = server.client();
        client.ok("CONFIG SET lfu-decay-time 0");
        fill(&mut client, "hot", |key| format!("EX {}", 9000 + key));
        fill(&mut client, "cold", |key| format!("EX {}", 1000 + key));
        client.pipeline((0..50).map(|key| format!("STRLEN hot{key}")));
        make_room_for(&mut client, 20);
        assert_eq!(left(&mut client, "hot"), 50, "{policy}");
        assert!(left(&mut client, "cold") < 40, "{policy}");
    }
}

fn the_timer_evicts_without_any_command_and_fails_a_watcher(program: Program) {
    let arguments = "--appendonly yes --maxmemory-eviction-tenacity 0 --lazyfree-lazy-eviction yes";
    let server = Launch::new(program).arguments(arguments).start();
    let (mut client, mut watcher) = (server.client(), server.client());
    client.pipeline((0..200).map(|key| format!("SET k{key} v")));
    watcher.ok("WATCH k7");
    client.ok("CONFIG SET maxmemory-policy allkeys-random maxmemory 1");

    let aof = || server.read("appendonlydir/appendonly.aof.1.incr.aof");
    wait_until("every key's UNLINK in the AOF", || aof().matches("UNLINK").count() == 200);
    assert!(!aof().contains("MULTI"));
    client.ok("CONFIG SET maxmemory 0");
    assert_eq!(watcher.pipeline(["MULTI", "EXEC"]), ["+OK", "nil"]);
}

fn a_replica_that_falls_behind_does_not_count(program: Program) {
    let mut launch = Launch::new(program).arguments("--maxmemory 8mb --hz 500");
    if program == Program::Redis {
        launch = launch.arguments("--repl-diskless-sync no");
    }
    let server = launch.start();
    let (mut client, mut replica) = (server.client(), server.raw());
    replica.send("SYNC\r\n");
    wait_until("the replica to be online", || {
        client.text("INFO replication").contains("state=online")
    });
    let command = format!("SET k {}", "x".repeat(100_000));
    (0..300).for_each(|_| client.ok(&command));
    assert!(number(&mut client, "mem_not_counted_for_evict") > 8 << 20);
}

fn a_table_that_would_not_fit_waits_to_grow(program: Program) {
    let server = start(program, "allkeys-random");
    let mut client = server.client();
    for batch in 0..256 {
        let pairs: String = (0..64).map(|key| format!(" {batch}:{key} v")).collect();
        client.ok(&format!("MSET{pairs}"));
    }
    // The table is full, and the next one would take 256 KB.
    client.ok("CONFIG SET latency-tracking no");
    let limit = number(&mut client, "used_memory") + 100_000;
    client.ok(&format!("CONFIG SET maxmemory {limit}"));
    client.pipeline(["SET one more", "SET and another"]);
    assert_eq!(client.run("DBSIZE"), "16386");
}

fn a_snapshot_keeps_the_counters_of_use(program: Program) {
    let lfu = "--maxmemory-policy allkeys-lfu --lfu-log-factor 0 --lfu-decay-time 0";
    for (writer, reader) in [(program, Program::Aewalk), (Program::Aewalk, program)] {
        let first = Launch::new(writer).arguments(lfu).start();
        first.client().pipeline(["SET k v", "GET k", "GET k", "SAVE"]);
        let folder = format!("--dir {}", first.path("").display());
        let second = Launch::new(reader).arguments(lfu).arguments(&folder).start();
        wait_until("the load", || second.client().run("OBJECT FREQ k") == "7");
    }
}
