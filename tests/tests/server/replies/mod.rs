//! Every command and option, against the tables in this folder.
//!
//! A row is `COMMAND => REPLY`, and a table's rows are sent in order, on one connection.

use hiredis::Reply;
use tests::{Launch, Program};

use crate::{fits, start};

const TABLES: [&str; 7] = [
    include_str!("strings.txt"),
    include_str!("collections.txt"),
    include_str!("modes.txt"),
    include_str!("scripts.txt"),
    include_str!("stalls.txt"),
    include_str!("disk.txt"),
    include_str!("replication.txt"),
];

fn rows(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_once(" => ").expect(line))
}

fn check_table(program: Program) {
    let mut wrong = Vec::new();
    for table in TABLES {
        let server = Launch::new(program).arguments("--enable-debug-command yes").start();
        let mut client = server.client();
        for (command, expected) in rows(table) {
            let reply = client.run(command);
            if !fits(&reply, expected) {
                wrong.push(format!("{command} => {reply}, not {expected}"));
            }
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
        let listed = TABLES
            .into_iter()
            .flat_map(rows)
            .any(|(command, _)| format!("{command} ").starts_with(&format!("{name} ")));
        assert!(listed, "{name} has no row");
    }
}
