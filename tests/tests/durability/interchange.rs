//! Each server loads what the other has written.

use std::fs;

use tests::Program::{Aewalk, Redis};
use tests::{Program, Server};

use crate::disk::{Disk, Files, shut_down};
use crate::{assert_same, contents, in_background, run_all};

const BOTH_WAYS: [(Program, Program); 2] = [(Redis, Aewalk), (Aewalk, Redis)];

/// Keys that take every encoding in Redis, with integers and lengths on both sides of every limit.
fn fill(server: &Server) {
    let powers = [3, 7, 12, 15, 23, 31, 62].map(|bits| 1_i64 << bits);
    let integers = powers.iter().flat_map(|&it| [it - 1, it, -it, -it - 1]);
    let integers: Vec<_> = integers.chain([0, 12, 13, i64::MIN]).map(|it| it.to_string()).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = |len| (0..len).map(|_| format!("\\x{:02x}", random.u8(..))).collect::<String>();
    let lengths = [0, 20, 21, 63, 64, 125, 126, 4095, 4096, 16_377, 16_378, 16_383, 16_384, 70_000];
    let texts = lengths.into_iter().flat_map(|len| [noise(len), "ab".repeat(len / 2)]);
    let odd = ["007", "-0", "+1", "1.0", "\\r\\n"].map(String::from);
    let all: Vec<_> =
        texts.chain(odd).chain(integers.clone()).map(|it| format!("\"{it}\"")).collect();
    let many = |form: fn(usize) -> String| (0..700).map(form).collect::<Vec<_>>().join(" ");

    let mut commands: Vec<_> = all.iter().map(|it| format!("SET {it} {it}")).collect();
    commands.extend([
        format!("RPUSH list {}", all.join(" ")),
        format!("RPUSH long-list {}", many(|n| format!("element-{n:040}"))),
        "SADD intset-16 -1 1".to_string(),
        "SADD intset-32 -1 100000".to_string(),
        format!("SADD intset-64 {}", integers.join(" ")),
        format!("SADD set {}", all.join(" ")),
        format!("HSET small-hash f v \"\" \"\" {}", integers.join(" ")),
        format!("HSET hash {}", many(|n| format!("field-{n} {n}"))),
        "ZADD small-zset -inf a 0.1 b 3 c 3 7 -1e300 d 5e-324 e 9007199254740993 f inf g".into(),
        format!("ZADD zset -inf low inf high {}", many(|n| format!("{} m{n}", n as f64 / 7.0))),
        "PEXPIREAT hash 4102444800123".to_string(),
        "SELECT 15".to_string(),
        "SET elsewhere 1 PXAT 4102444800000".to_string(),
    ]);
    run_all(server, commands);
}

fn assert_all_encodings(redis: &Server) {
    let encodings = [
        ("list", "quicklist"),
        ("intset-64", "intset"),
        ("set", "hashtable"),
        ("small-hash", "listpack"),
        ("hash", "hashtable"),
        ("small-zset", "listpack"),
        ("zset", "skiplist"),
    ];
    for (key, encoding) in encodings {
        assert_eq!(redis.client().text(&format!("OBJECT ENCODING {key}")), encoding);
    }
}

/// Writes with `arguments` and `prepare`, then has the other server read.
fn hand_over(writer: Program, reader: Program, arguments: &str, prepare: impl Fn(&Server)) {
    let disk = Disk::new();
    let server = disk.start(writer, arguments);
    prepare(&server);
    let expected = contents(&server);
    shut_down(server);
    let aof = if arguments.contains("--appendonly yes") { "--appendonly yes" } else { "" };
    let found = contents(&disk.start(reader, aof));
    assert_same(&found, &expected, &format!("from {writer:?} {arguments} to {reader:?}"));
}

fn fill_and_save(server: &Server) {
    fill(server);
    assert!(in_background(&mut server.client(), "BGSAVE"));
}

fn fill_and_rewrite(server: &Server) {
    fill(server);
    assert!(in_background(&mut server.client(), "BGREWRITEAOF"));
    run_all(server, ["LPOP list", "SELECT 3", "MULTI", "INCR n", "SETEX t 9999 v", "EXEC"]);
}

#[test]
fn aewalk_reads_its_own_files() {
    hand_over(Aewalk, Aewalk, "", fill_and_save);
    hand_over(Aewalk, Aewalk, "--appendonly yes", fill_and_rewrite);
    hand_over(Aewalk, Aewalk, "--appendonly yes --aof-use-rdb-preamble no", fill_and_rewrite);
}

#[test]
#[ignore = "needs redis-server"]
fn snapshots_go_both_ways() {
    for (writer, reader) in BOTH_WAYS {
        hand_over(writer, reader, "", fill_and_save);
        hand_over(writer, reader, "--rdbcompression no --rdbchecksum no", fill_and_save);
    }
    // Idle times and frequencies, lists compressed in memory, and elements that are nodes by themselves.
    for policy in ["allkeys-lru", "allkeys-lfu"] {
        let arguments = format!(
            "--maxmemory-policy {policy} --list-compress-depth 1 --enable-debug-command yes"
        );
        hand_over(Redis, Aewalk, &arguments, |redis| {
            redis.client().ok("DEBUG QUICKLIST-PACKED-THRESHOLD 20000");
            fill_and_save(redis);
            assert_all_encodings(redis);
        });
    }
}

#[test]
#[ignore = "needs redis-server"]
fn multi_part_aofs_go_both_ways() {
    for (writer, reader) in BOTH_WAYS {
        for preamble in ["yes", "no"] {
            let arguments = format!("--appendonly yes --aof-use-rdb-preamble {preamble}");
            hand_over(writer, reader, &arguments, fill_and_rewrite);
        }
    }
    hand_over(Redis, Aewalk, "--appendonly yes --aof-timestamp-enabled yes", fill_and_rewrite);
}

#[test]
#[ignore = "needs redis-server"]
fn the_servers_can_take_turns_with_one_aof() {
    let disk = Disk::new();
    let turns = [Redis, Aewalk, Redis, Aewalk, Aewalk, Redis, Aewalk];
    for (turn, program) in turns.into_iter().enumerate() {
        let server = disk.start(program, "--appendonly yes");
        let mut client = server.client();
        assert_eq!(client.run("INCR turns"), (turn + 1).to_string());
        assert!(turn % 3 != 1 || in_background(&mut client, "BGREWRITEAOF"));
        shut_down(server);
    }
    assert_eq!(disk.files().len(), 3, "{:?}", disk.files().keys());
}

/// Before Redis 7 the base and the commands after it were one file, beside the snapshot.
#[test]
#[ignore = "needs redis-server"]
fn a_single_file_aof_is_loaded_and_moved_as_redis_does() {
    for (preamble, base) in [("yes", "rdb"), ("no", "aof")] {
        let disk = Disk::new();
        let server =
            disk.start(Redis, &format!("--appendonly yes --aof-use-rdb-preamble {preamble}"));
        fill_and_rewrite(&server);
        let expected = contents(&server);
        shut_down(server);
        let part =
            |end| fs::read(disk.path(&format!("appendonlydir/appendonly.aof.2.{end}"))).unwrap();
        let single = [part(format!("base.{base}")), part("incr.aof".into())].concat();

        let afterwards = [Aewalk, Redis].map(|program| {
            let disk = Disk::with(&Files::from([("appendonly.aof".into(), single.clone())]));
            assert_same(&contents(&disk.start(program, "--appendonly yes")), &expected, preamble);
            disk.files()
        });
        assert!(afterwards[0] == afterwards[1], "{:?}", afterwards[0].keys());
    }
}

#[test]
#[ignore = "needs redis-server"]
fn what_is_not_built_stops_the_load_by_name() {
    let library = r##"FUNCTION LOAD "#!lua name=l\nredis.register_function('f', function() end)""##;
    for (command, arguments, name) in [
        ("XADD events 1 f v", "", "a stream (type 19, key \"events\")"),
        (library, "", "a library of functions"),
        ("XADD events 1 f v", "--appendonly yes", "the command 'XADD' is not built"),
    ] {
        let disk = Disk::new();
        let redis = disk.start(Redis, arguments);
        run_all(&redis, ["SET a 1", command, "SAVE"]);
        shut_down(redis);
        let before = disk.files();
        let refusal = disk.try_start(Aewalk, arguments).err().expect(name);
        assert!(refusal.log.contains(name), "{}", refusal.log);
        assert!(disk.files() == before);
    }
}
