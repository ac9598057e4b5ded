//! The command line, and what must be in place before anything is measured.

mod commands;
mod contestant;
mod footprint;
mod load;
mod persistence;
mod pollers;
mod scaling;
mod small;
mod stalls;
mod table;
mod throughput;

use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, fs, thread};

use table::Table;

type Part = (&'static str, fn() -> Table);

const PARTS: [Part; 7] = [
    ("throughput", throughput::measure),
    ("commands", commands::measure),
    ("footprint", footprint::measure),
    ("stalls", stalls::measure),
    ("persistence", persistence::measure),
    ("scaling", scaling::measure),
    ("pollers", pollers::measure),
];

const USAGE: &str =
    "Usage: cargo benchmark [--save] [throughput|commands|footprint|stalls|persistence|scaling|pollers]...
It needs two cores, redis-server and redis-benchmark. --save writes the tables into the book.";

pub(crate) fn main() -> ExitCode {
    let (flags, names): (Vec<String>, Vec<String>) =
        env::args().skip(1).partition(|it| it == "--save");
    let runs = |program: &str| Command::new(program).arg("--version").output().is_ok();
    let known = names.iter().all(|name| PARTS.iter().any(|(part, _)| part == name));
    let two_cores = thread::available_parallelism().is_ok_and(|cores| cores.get() >= 2);
    if !(known && two_cores && runs("redis-server") && runs("redis-benchmark")) {
        eprintln!("{USAGE}");
        return ExitCode::FAILURE;
    }

    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--release", "--bin", "aewalk-server"]);
    let wanted = |part: &str| names.is_empty() || names.iter().any(|name| name == part);
    // Building the example builds the book's tools too.
    if wanted("throughput") {
        build.args(["--example", "bare_epoll"]);
    }
    if !build.current_dir(&root).status().is_ok_and(|status| status.success()) {
        return ExitCode::FAILURE;
    }
    tests::allow_descriptors(12_000);
    contestant::pin_clients();

    for (name, measure) in PARTS {
        if wanted(name) {
            let table = measure();
            println!("\n{name}\n{table}");
            if !flags.is_empty() {
                fs::write(root.join(format!("book/data/measurements/{name}.tsv")), table.to_tsv())
                    .unwrap();
            }
        }
    }
    ExitCode::SUCCESS
}
