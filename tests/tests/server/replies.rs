//! Every command and option, against the table in `replies.txt`.

use hiredis::Reply;
use tests::{Launch, Program};

use crate::start;

const TABLE: &str = include_str!("replies.txt");

fn rows() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_once(" => ").expect(line))
}

/// Whether `reply` is `expected`, in which a `…` stands for any text.
fn fits(reply: &str, expected: &str) -> bool {
    match expected.split_once('…') {
        Some((start, end)) => reply.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => reply == expected,
    }
}

fn check_table(program: Program) {
    let server = Launch::new(program).arguments("--enable-debug-command yes").start();
    let mut client = server.client();
    let mut wrong = Vec::new();
    for (command, expected) in rows() {
        let reply = client.run(command);
        if !fits(&reply, expected) {
            wrong.push(format!("{command} => {reply}, not {expected}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_reply_is_as_in_the_table() {
    check_table(Program::Aewalk);
}

#[test]
#[ignore = "needs redis-server"]
fn the_table_is_true_of_redis() {
    check_table(Program::Redis);
}

#[test]
fn the_table_has_every_command() {
    let Reply::Array(names) = start("").client().reply("COMMAND LIST") else { panic!() };
    for name in names {
        let name = String::from_utf8_lossy(name.text().unwrap()).to_uppercase().replace('|', " ");
        let listed =
            rows().any(|(command, _)| format!("{command} ").starts_with(&format!("{name} ")));
        assert!(listed, "{name} has no row");
    }
}
