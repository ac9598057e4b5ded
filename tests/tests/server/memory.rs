//! The count of memory in use, and the limit on it.

use tests::{Client, Launch, Program, test_both};

use crate::start;

test_both! { writes_stop_at_maxmemory_and_go_on_once_there_is_room }

const MB: u64 = 1 << 20;

fn number(client: &mut Client, field: &str) -> u64 {
    client.info(field).parse().unwrap()
}

fn writes_stop_at_maxmemory_and_go_on_once_there_is_room(program: Program) {
    let server = Launch::new(program).arguments("--maxmemory 20mb").start();
    let mut client = server.client();
    let stored = (0..30)
        .take_while(|key| client.run(&format!("SETRANGE {key} 999999 x")) == "1000000")
        .count();
    assert!((18..=22).contains(&stored), "{stored}");
    assert!(client.run("RPUSH l x").starts_with("-OOM "));
    assert_eq!(client.info("maxmemory_human"), "20.00M");

    assert_eq!(client.pipeline(["DEL 0 1 2 3 4", "RPUSH l x"]), ["5", "1"]);
    assert!(number(&mut client, "used_memory") < 18 * MB);
    assert!(number(&mut client, "used_memory_peak") >= 20 * MB);
}

#[test]
#[ignore = "takes long"]
fn a_collection_that_shrinks_gives_its_memory_back() {
    let server = start("");
    let mut client = server.client();
    for (add, remove) in [
        ("'RPUSH', 'k', i", "'LPOP', 'k'"),
        ("'HSET', 'k', i, i", "'HDEL', 'k', i"),
        ("'SADD', 'k', i", "'SPOP', 'k'"),
        ("'ZADD', 'k', i, i", "'ZPOPMIN', 'k'"),
    ] {
        let mut used_after = |first: u32, call: &str| {
            client.run(&format!("EVAL \"for i = {first}, 20000 do redis.call({call}) end\" 0"));
            client.ok("SCRIPT FLUSH");
            number(&mut client, "used_memory")
        };
        let (empty, full) = (used_after(20000, "'DEL', 'k'"), used_after(1, add));
        assert!(used_after(2, remove) < empty + (full - empty) / 10, "{remove}");
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn a_flush_gives_free_memory_back_to_the_kernel_and_a_deletion_does_not() {
    let server = start("");
    let (mut client, usage) = (server.client(), tests::Usage(server.pid()));
    let empty = usage.resident();
    client.pipeline((0..400).map(|key| format!("SET {key} {}", "x".repeat(20_000))));
    client.pipeline((0..400).map(|key| format!("DEL {key}")));
    assert!(usage.resident() > empty + 6 * MB);
    client.ok("FLUSHALL");
    assert!(usage.resident() < empty + 4 * MB);
}
