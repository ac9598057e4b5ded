//! Files that are cut at every offset, or have a bit flipped in every byte.

use hiredis::redisFormatCommandArgv;
use tests::Program::{Aewalk, Redis};
use tests::{Launch, Program, Refusal, wait_until, words};

use crate::disk::{Disk, Files, shut_down};
use crate::{contents, run_all};

const RDB: &str = "dump.rdb";
const BASE: &str = "appendonlydir/appendonly.aof.1.base.rdb";
const INCR: &str = "appendonlydir/appendonly.aof.1.incr.aof";
const MANIFEST: &str = "appendonlydir/appendonly.aof.manifest";
const AOF: &str = "--appendonly yes";
const STRICT_AOF: &str = "--appendonly yes --aof-load-truncated no";

/// Each is replayed whole or not at all.
const UNITS: [&[&str]; 4] =
    [&["SELECT 0"], &["SET a 0123456789"], &["MULTI", "INCR n", "RPUSH l x", "EXEC"], &["DEL a"]];

fn snapshot_by(program: Program, arguments: &str) -> Files {
    let disk = Disk::new();
    let keys = [
        "SET s aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa PXAT 4102444800000",
        "RPUSH l x 1000",
        "SADD i 1 2",
        "HSET h f v",
        "ZADD z 1.5 m",
    ];
    // A database each, so that the order in the file is always the same.
    let commands =
        keys.iter().zip(0..).flat_map(|(key, db)| [format!("SELECT {db}"), key.to_string()]);
    run_all(&disk.start(program, arguments), commands.chain(["SAVE".into()]));
    disk.files()
}

fn aof() -> Files {
    let disk = Disk::new();
    let server = disk.start(Aewalk, "--appendonly yes --appendfsync always");
    run_all(&server, UNITS.concat());
    disk.files()
}

fn with_change(files: &Files, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Files {
    let mut files = files.clone();
    change(files.get_mut(name).expect(name));
    files
}

fn cuts<'a>(files: &'a Files, name: &'a str) -> impl Iterator<Item = (String, Files)> {
    let cut = move |at| with_change(files, name, |bytes| bytes.truncate(at));
    (0..files[name].len()).map(move |at| (format!("{name} cut at {at}"), cut(at)))
}

fn flips<'a>(files: &'a Files, name: &'a str) -> impl Iterator<Item = (String, Files)> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..files[name].len()).map(move |at| {
        let bit = random.u8(..8);
        let files = with_change(files, name, |bytes| bytes[at] ^= 1 << bit);
        (format!("{name} with bit {bit} flipped at {at}"), files)
    })
}

/// The data and the files after a start.
fn load(program: Program, arguments: &str, files: &Files) -> (Result<Vec<String>, Refusal>, Files) {
    let disk = Disk::with(files);
    (disk.try_start(program, arguments).map(|server| contents(&server)), disk.files())
}

/// What aewalk makes of the files. If it refuses them, it must say where the fault is, exit in good
/// order, and change nothing.
#[track_caller]
fn outcome(what: &str, arguments: &str, files: &Files) -> Option<(Vec<String>, Files)> {
    match load(Aewalk, arguments, files) {
        (Ok(data), after) => Some((data, after)),
        (Err(Refusal { status, log }), after) => {
            assert_eq!(status.code(), Some(1), "{what}:\n{log}");
            assert!(after == *files, "{what}: the files were changed");
            let places: &[&str] =
                if what.contains(MANIFEST) { &["offset", "No such file"] } else { &["offset"] };
            assert!(places.iter().any(|place| log.contains(place)), "{what}:\n{log}");
            None
        }
    }
}

#[test]
fn a_damaged_snapshot_is_refused() {
    let files = snapshot_by(Aewalk, "");
    let whole = outcome("whole", "", &files);
    assert_eq!(whole.as_ref().unwrap().0.len(), 5);
    for (what, damaged) in cuts(&files, RDB).chain(flips(&files, RDB)) {
        assert_eq!(outcome(&what, "", &damaged), None, "{what}");
    }
}

#[test]
#[ignore = "takes long"]
fn a_cut_aof_loads_up_to_its_last_whole_command_or_transaction() {
    let files = aof();
    // The length of the file after each unit, and the data by then.
    let server = Launch::new(Aewalk).start();
    let mut stages = vec![(0, Vec::new())];
    for unit in UNITS {
        run_all(&server, unit);
        let len: usize = unit.iter().map(|line| redisFormatCommandArgv(&words(line)).len()).sum();
        stages.push((stages[stages.len() - 1].0 + len, contents(&server)));
    }
    assert_eq!(stages[UNITS.len()].0, files[INCR].len());

    for (at, (what, cut)) in cuts(&files, INCR).enumerate() {
        let (whole, data) = stages.iter().rfind(|(len, _)| *len <= at).unwrap();
        let mut mended = with_change(&files, INCR, |bytes| bytes.truncate(*whole));
        if at > *whole {
            mended.insert(format!("{INCR}.tail-1"), files[INCR][*whole..at].to_vec());
        }
        let expected = Some((data.clone(), mended));
        assert_eq!(outcome(&what, AOF, &cut), expected, "{what}");
        assert_eq!(outcome(&what, STRICT_AOF, &cut), expected.filter(|_| at == *whole), "{what}");
    }
}

#[test]
fn only_the_last_file_of_an_aof_may_be_cut() {
    let mut files = with_change(&aof(), INCR, |bytes| bytes.truncate(bytes.len() - 1));
    files.insert(INCR.replace('1', "2"), redisFormatCommandArgv(&["SET", "b", "1"]));
    files.get_mut(MANIFEST).unwrap().extend(b"file appendonly.aof.2.incr.aof seq 2 type i\n");
    assert_eq!(outcome("the first increment cut", AOF, &files), None);
}

/// Redis cuts at the last whole command even inside a transaction, and so leaves a `MULTI` open.
fn keeps_a_write_after_a_cut_transaction(program: Program) -> bool {
    let last_two = [&["EXEC"][..], &["DEL", "a"]].map(|argv| redisFormatCommandArgv(argv).len());
    let cut = |bytes: &mut Vec<u8>| bytes.truncate(bytes.len() - last_two[0] - last_two[1] + 1);
    let disk = Disk::with(&with_change(&aof(), INCR, cut));
    let server = disk.start(program, AOF);
    run_all(&server, ["SET later 1"]);
    shut_down(server);
    disk.start(program, AOF).client().run("EXISTS later") == "1"
}

#[test]
fn a_write_after_a_cut_transaction_is_not_drawn_into_it() {
    assert!(keeps_a_write_after_a_cut_transaction(Aewalk));
}

#[test]
#[ignore = "needs redis-server"]
fn in_redis_that_write_is_lost() {
    assert!(!keeps_a_write_after_a_cut_transaction(Redis));
}

/// Starts on the files, writes and rewrites, and checks that a restart finds all that was there.
fn use_and_restart(files: &Files, arguments: &str, commands: &[&str]) -> Files {
    let disk = Disk::with(files);
    let server = disk.start(Aewalk, arguments);
    let mut client = server.client();
    for command in commands {
        run_all(&server, [command]);
        wait_until("the child to end", || client.info("aof_rewrite_in_progress") == "0");
    }
    let expected = contents(&server);
    shut_down(server);
    assert_eq!(contents(&disk.start(Aewalk, AOF)), expected);
    disk.files()
}

#[test]
fn a_new_file_never_takes_the_name_of_a_listed_one() {
    let with_line = |line: &str| {
        let text = format!("file appendonly.aof.1.base.rdb seq 1 type b\n{line}\n");
        with_change(&aof(), MANIFEST, |bytes| *bytes = text.into())
    };
    // What a crash leaves just after a rewrite with `appendonly no`.
    use_and_restart(&with_line("file appendonly.aof.1.incr.aof seq 1 type h"), AOF, &["INCR m"]);

    let mut files = with_line("file appendonly.aof.2.incr.aof seq 1 type i");
    files.insert(INCR.replace('1', "2"), files[INCR].clone());
    use_and_restart(&files, AOF, &["BGREWRITEAOF", "INCR m"]);
}

#[test]
fn files_that_have_lost_their_manifest_are_never_overwritten() {
    let mut files = aof();
    files.remove(MANIFEST);
    let files: Files = files.into_iter().map(|(name, it)| (name.replace('1', "2"), it)).collect();
    let [rewrite, switch_on] = ["BGREWRITEAOF", "CONFIG SET appendonly yes"];
    for (arguments, first) in [(AOF, "PING"), ("", "PING"), ("", rewrite)] {
        let commands = [first, switch_on, "INCR m", rewrite, rewrite, "INCR m"];
        let after = use_and_restart(&files, arguments, &commands);
        assert!(files.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
    }
}

#[test]
fn a_single_file_aof_that_is_refused_is_not_moved() {
    let files = Files::from([("appendonly.aof".into(), b"*1\r\n$6\r\nBGSAVE\r\n".into())]);
    assert_eq!(outcome("a command that is not about data", AOF, &files), None);
}

#[test]
fn an_aof_for_more_databases_is_refused() {
    let select = redisFormatCommandArgv(&["SELECT", "16"]);
    let files = with_change(&aof(), INCR, |bytes| bytes.extend(&select));
    assert_eq!(outcome("a database too many", AOF, &files), None);
}

#[test]
fn lengths_that_no_file_could_fill_claim_no_memory() {
    let huge = b"\x81\0\0\x10\0\0\0\0\0";
    for record in [&b"\0"[..], b"\x01\x01k", b"\x04\x01k", b"\0\xc3\x01", b"\xfb\x01", b"\xfb"] {
        let file = [b"REDIS0010", record, huge, b"\x01x"].concat();
        assert_eq!(outcome("a length", "", &Files::from([(RDB.into(), file)])), None);
    }
    let files = aof();
    for text in ["*2000000000\r\n$1\r\n", "*1\r\n$17592186044416\r\n", "*1\r\n$-1\r\n"] {
        let files = with_change(&files, INCR, |bytes| bytes.extend(text.as_bytes()));
        assert_eq!(outcome(text, STRICT_AOF, &files), None);
    }
}

/// Whatever aewalk loads, Redis must load with the same result. aewalk may refuse more.
fn assert_loads_as_redis_or_is_refused(
    arguments: &str,
    cases: impl Iterator<Item = (String, Files)>,
) {
    let (mut loaded, mut refused) = (0, 0);
    for (what, files) in cases {
        let Some((data, after)) = outcome(&what, arguments, &files) else {
            refused += 1;
            continue;
        };
        loaded += 1;
        assert_eq!(data, load(Redis, arguments, &files).0.expect(&what), "{what}");
        // Whatever has been cut off is kept.
        if let Some(before) = files.get(INCR) {
            let tail = after.get(&format!("{INCR}.tail-1")).cloned().unwrap_or_default();
            assert!([after[INCR].clone(), tail].concat() == *before, "{what}");
        }
    }
    println!("{loaded} loaded, {refused} refused");
    assert!(loaded > 0 && refused > 0);
}

#[test]
#[ignore = "needs redis-server"]
fn a_damaged_aof_loads_as_in_redis_or_is_refused() {
    let files = aof();
    let cases = flips(&files, INCR).chain(cuts(&files, INCR).step_by(5));
    let cases = cases.chain(flips(&files, MANIFEST)).chain(cuts(&files, MANIFEST));
    let cases = cases.chain(cuts(&files, BASE)).chain(flips(&files, BASE).step_by(5));
    assert_loads_as_redis_or_is_refused(AOF, cases);
}

/// Without a checksum, damage reaches the code that takes Redis's packed values apart.
#[test]
#[ignore = "needs redis-server"]
fn a_damaged_snapshot_without_a_checksum_loads_as_in_redis_or_is_refused() {
    let files = snapshot_by(Redis, "--rdbchecksum no");
    // The auxiliary fields come first, and neither server cares what they say.
    let first_database = files[RDB].windows(3).position(|it| it == b"\xfe\0\xfb").unwrap();
    assert_loads_as_redis_or_is_refused("", flips(&files, RDB).skip(first_database));
}
