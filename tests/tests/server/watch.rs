//! What counts as a change to a watched key.

use tests::{Launch, Program, test_both};

test_both! { exactly_the_commands_that_change_a_key_break_its_watch }

/// A command that makes the key, those that then change it, and those that do not.
const CASES: [(&str, &str, &str); 7] = [
    (
        "SET k 1",
        "SET k 1; GETSET k 2; GETDEL k; GETEX k EX 99; MSET k 1; APPEND k x; SETRANGE k 0 x; INCR k; \
         INCRBYFLOAT k 1; DEL k; UNLINK k; RENAME k j; MOVE k 1; EXPIRE k 99; EXPIRE k 0; FLUSHDB; \
         FLUSHALL; SETEX k 99 v",
        "GET k; SET k 2 NX; SETNX k 2; GETEX k; GETEX k PERSIST; PERSIST k; SETRANGE k 0 ''; \
         RENAME k k; EXPIRE k 99 XX; LPUSH k x; SET j 1",
    ),
    ("SET k 1 EX 999", "PERSIST k; GETEX k PERSIST", "TTL k"),
    (
        "SET j 1",
        "RENAME j k; SET k 1; LPUSH k x",
        "DEL k; FLUSHALL; EXPIRE k 9; ZADD k XX 1 a; LPOP k",
    ),
    (
        "RPUSH k a b",
        "LPUSH k x; RPOP k; LPOP k 1; BLPOP k 0; LSET k 0 a; LREM k 0 a; LTRIM k 0 -1; RPOPLPUSH k j",
        "LPOP k 0; LREM k 0 x; LSET k 9 x",
    ),
    ("HSET k a 1", "HSET k a 1; HSETNX k b 1; HINCRBY k a 0; HDEL k a", "HSETNX k a 2; HDEL k b"),
    (
        "SADD k a",
        "SADD k b; SREM k a; SPOP k; SPOP k 1",
        "SADD k a; SREM k b; SPOP k 0; SRANDMEMBER k",
    ),
    (
        "ZADD k 1 a",
        "ZADD k 2 a; ZINCRBY k 1 b; ZREM k a; ZPOPMAX k",
        "ZADD k 1 a; ZINCRBY k 0 a; ZPOPMIN k 0",
    ),
];

fn exactly_the_commands_that_change_a_key_break_its_watch(program: Program) {
    let server = Launch::new(program).start();
    let (mut watcher, mut other) = (server.client(), server.client());
    for (setup, changing, harmless) in CASES {
        for (commands, outcome) in [(changing, "nil"), (harmless, "[]")] {
            for command in commands.split("; ") {
                watcher.pipeline(["FLUSHALL", setup, "WATCH k"]);
                other.run(command);
                let list = other.text("CLIENT LIST");
                assert_eq!(list.contains("flags=d"), outcome == "nil", "{setup}; {command}");
                assert_eq!(watcher.pipeline(["MULTI", "EXEC"])[1], outcome, "{setup}; {command}");
            }
        }
    }
}
