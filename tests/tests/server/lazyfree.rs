//! Which values the background thread frees, and what the AOF is told.

use tests::{Client, Launch, Program, test_both, wait_until};

test_both! {
    only_a_value_of_over_64_allocations_goes_to_the_thread
    each_directive_covers_its_own_kind_of_deletion
}

/// How many values the thread has freed since this was last called.
fn freed(client: &mut Client) -> u32 {
    wait_until("the thread to finish", || client.info("lazyfree_pending_objects") == "0");
    // Redis lowers one count before it raises the other.
    client.run("PING");
    let freed = client.info("lazyfreed_objects").parse().unwrap();
    client.ok("CONFIG RESETSTAT");
    freed
}

fn add(command: &str, count: u32, element: fn(u32) -> String) -> String {
    (0..count).fold(format!("{command} k"), |line, index| format!("{line} {}", element(index)))
}

fn only_a_value_of_over_64_allocations_goes_to_the_thread(program: Program) {
    let server = Launch::new(program).start();
    let mut client = server.client();
    for (make, on_thread) in [
        (add("SADD", 64, |it| format!("m{it}")), 0),
        (add("SADD", 65, |it| format!("m{it}")), 1),
        (add("SADD", 500, |it| format!("{it}")), 0),
        (add("HSET", 128, |it| format!("f{it} v")), 0),
        (add("HSET", 513, |it| format!("f{it} v")), 1),
        (add("ZADD", 128, |it| format!("1 m{it}")), 0),
        (add("ZADD", 129, |it| format!("1 m{it}")), 1),
        (add("RPUSH", 5000, |it| format!("{it}")), 0),
        (add("RPUSH", 70, |_| "x".repeat(8000)), 1),
        ("SETRANGE k 10000000 x".to_string(), 0),
    ] {
        client.run(&make);
        assert_eq!(client.pipeline(["UNLINK k", "EXISTS k"]), ["1", "0"]);
        assert_eq!(freed(&mut client), on_thread, "{:.30}", make);
    }
    client.ok("MSET a 1 b 2 c 3");
    assert_eq!(client.pipeline(["FLUSHALL ASYNC", "DBSIZE"]), ["+OK", "0"]);
    assert_eq!(freed(&mut client), 3);
}

fn each_directive_covers_its_own_kind_of_deletion(program: Program) {
    let server = Launch::new(program).arguments("--appendonly yes --appendfsync no").start();
    let mut client = server.client();
    let directives = ["user-del", "user-flush", "server-del", "expire", "eviction"];
    let deletions: [(&str, &[&str]); 7] = [
        ("user-del", &["DEL k"]),
        ("user-flush", &["FLUSHDB"]),
        ("server-del", &["SET k v", "DEL k"]),
        ("server-del", &["SET j v", "RENAME j k", "DEL k"]),
        ("expire", &["PEXPIRE k -1"]),
        ("expire", &["PEXPIRE k 1"]),
        ("eviction", &["CONFIG SET maxmemory 1", "PING", "CONFIG SET maxmemory 0"]),
    ];
    client.ok("CONFIG SET maxmemory-policy allkeys-random");
    for directive in directives {
        client.ok(&format!("CONFIG SET lazyfree-lazy-{directive} yes"));
        for (kind, commands) in deletions {
            client.run(&add("SADD", 65, |it| format!("m{it}")));
            client.pipeline(commands);
            wait_until("the key to go", || client.run("EXISTS k") == "0");
            assert_eq!(
                freed(&mut client),
                u32::from(kind == directive),
                "{directive}: {commands:?}"
            );
        }
        client.ok(&format!("CONFIG SET lazyfree-lazy-{directive} no"));
    }
    let aof = server.read("appendonlydir/appendonly.aof.1.incr.aof");
    assert_eq!(aof.matches("UNLINK").count(), 3, "two expiries and an eviction");
}
