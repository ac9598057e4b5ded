//! What goes into the AOF: the same commands as in Redis, which replay to the same data.

use std::time::{Duration, Instant};

use hiredis::Reply;
use tests::Program::{Aewalk, Redis};
use tests::{Launch, Program, show, wait_until, words};

use crate::disk::{Disk, shut_down};
use crate::{assert_same, contents, generate, items, run_all};

const AOF: &str = "--appendonly yes --appendfsync no";

fn scripts_allowed(line: &&str) -> bool {
    cfg!(feature = "lua") || !(line.contains("EVAL") || line.contains("SCRIPT"))
}

fn written_out() -> Vec<String> {
    let lines = include_str!("writes.txt").lines().filter(scripts_allowed);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
}

/// Requests of the differential test's grammar, apart from those about the server or the connection.
fn random(seed: u64) -> Vec<String> {
    const LEFT_OUT: [&str; 7] =
        ["CONFIG", "CLIENT", "HELLO", "AUTH", "SHUTDOWN", "DEBUG", "COMMAND"];
    let (mut random, mut lines) = (fastrand::Rng::with_seed(seed), Vec::new());
    while lines.len() < 1500 {
        let argv = generate::any_request(&mut random);
        let argv: Vec<_> = argv.into_iter().map(|word| show(&Reply::Bulk(word))).collect();
        let (name, line) = (argv[0].to_uppercase(), argv.join(" "));
        if LEFT_OUT.iter().any(|it| name.contains(it)) || !scripts_allowed(&name.as_str()) {
            continue;
        }
        lines.push(line);
        // A key that was given a deadline in the past goes now, not whenever the cron finds it.
        lines.extend(argv.get(1).map(|key| format!("EXISTS {key}")));
    }
    lines
}

/// Plays the lines, checks that a restart finds the same data, and returns the AOF's commands.
fn play(program: Program, lines: &[String]) -> Vec<String> {
    let disk = Disk::new();
    let server = disk.start(program, AOF);
    let (mut client, mut other) = (server.client(), server.client());
    for line in lines {
        if let Some(command) = line.strip_prefix("b: ") {
            other.send(command);
            wait_until("the client to block", || client.info("blocked_clients") == "1");
        } else {
            client.reply(line);
        }
    }
    let before = contents(&server);
    shut_down(server);
    let aof = disk.files().remove("appendonlydir/appendonly.aof.1.incr.aof").unwrap();
    assert_same(&contents(&disk.start(program, AOF)), &before, "after a restart");
    commands_in(&aof)
}

/// A line for each command. Fails unless the file is exactly those commands, in the usual form.
fn commands_in(mut aof: &[u8]) -> Vec<String> {
    let number = |aof: &mut &[u8], mark: char| -> usize {
        let line = aof.split_off(..=aof.iter().position(|&byte| byte == b'\n').unwrap()).unwrap();
        let digits = str::from_utf8(line).unwrap().strip_prefix(mark).unwrap();
        digits.strip_suffix("\r\n").unwrap().parse().unwrap()
    };
    let mut commands = Vec::new();
    while !aof.is_empty() {
        let argv = (0..number(&mut aof, '*')).map(|_| {
            let len = number(&mut aof, '$');
            let word = aof.split_off(..len + 2).unwrap().strip_suffix(b"\r\n").unwrap();
            show(&Reply::Bulk(word.to_vec()))
        });
        commands.push(argv.collect::<Vec<_>>().join(" "));
    }
    commands
}

/// A deadline that was given as a span of time differs by as long as lay between the two runs.
fn same_but_for_time(ours: &str, theirs: &str, between: Duration) -> bool {
    let (ours, theirs) = (words(ours), words(theirs));
    let number = |word: &[u8]| str::from_utf8(word).ok()?.parse::<u128>().ok();
    let close = |a, b| Some(number(a)?.abs_diff(number(b)?) <= between.as_millis() + 1);
    ours.len() == theirs.len()
        && (0..ours.len()).all(|at| {
            let is_deadline =
                (at == 2 && ours[0] == b"PEXPIREAT") || (at == 4 && ours[3] == b"PXAT");
            ours[at] == theirs[at] || (is_deadline && close(&ours[at], &theirs[at]) == Some(true))
        })
}

fn assert_same_aof(what: &str, lines: &[String]) {
    let start = Instant::now();
    let [mut ours, mut theirs] = [Aewalk, Redis].map(|program| play(program, lines));
    for (ours, theirs) in ours.iter_mut().zip(&mut theirs) {
        // Redis repeats a condition such as `GT`, which has been met, and the name as it was spelt.
        if let [name, key, date, ..] = &words(theirs)[..]
            && name.eq_ignore_ascii_case(b"PEXPIREAT")
        {
            let argv = [b"PEXPIREAT", &key[..], date];
            *theirs = argv.map(|word| show(&Reply::Bulk(word.to_vec()))).join(" ");
        }
        if same_but_for_time(ours, theirs, start.elapsed()) {
            ours.clone_from(theirs);
        }
    }
    assert!(theirs.len() > 50);
    assert_same(&ours, &theirs, what);
}

#[test]
fn every_write_command_is_played_and_replays_alike() {
    let mut lines = written_out();
    assert!(play(Aewalk, &lines).len() > 50);
    lines.extend(random(0));
    play(Aewalk, &lines);

    let server = Launch::new(Aewalk).start();
    let mut client = server.client();
    for name in items(&mut client, "COMMAND LIST") {
        let writes = client.run(&format!("COMMAND INFO {name}")).contains("+write");
        let start = name.trim_matches('"').to_uppercase();
        let mut played = with_flushall().into_iter();
        assert!(!writes || played.any(|line| line.split(' ').next() == Some(&start)), "{name}");
    }
}

/// It comes apart from the rest, which would otherwise leave nothing to compare.
fn with_flushall() -> Vec<String> {
    [written_out(), vec!["FLUSHALL".into(), "FLUSHALL ASYNC".into()]].concat()
}

#[test]
fn members_drawn_at_random_are_the_same_after_a_restart() {
    let members: Vec<_> = (0..3000).map(|number| format!("m{number}")).collect();
    let lines = [&format!("SADD s {}", members.join(" ")), "SPOP s", "SPOP s 2", "SPOP s 2900"];
    let aof = play(Aewalk, &lines.map(String::from));
    assert!(aof.iter().all(|command| !command.contains("SPOP")));
}

#[test]
fn a_key_is_replayed_as_it_was_though_its_deadline_has_passed() {
    let disk = Disk::new();
    let server = disk.start(Aewalk, AOF);
    run_all(
        &server,
        ["MULTI", "SET n 1 PX 50", "INCR n", "PERSIST n", "SET clock 1 PX 60", "EXEC"],
    );
    let mut client = server.client();
    wait_until("the deadlines to pass", || client.run("DBSIZE") == "1");
    shut_down(server);
    assert_eq!(contents(&disk.start(Aewalk, AOF)), [r#"0 "n" string -1 "2""#]);
}

#[test]
#[ignore = "needs redis-server"]
fn the_aof_is_the_one_that_redis_writes() {
    assert_same_aof("writes.txt", &with_flushall());
    for seed in 0..4 {
        assert_same_aof(&format!("seed {seed}"), &random(seed));
    }
}
