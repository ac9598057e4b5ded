//! Compiles the built-in scenarios into the crate, and the names of the server's traced functions.

#[path = "../embed.rs"]
mod embed;

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs, io};

/// The crates that make up a server on Linux, where comparisons are made.
const SERVER: [&str; 5] = ["ae", "ae_epoll", "anet", "networking", "server"];

fn main() -> io::Result<()> {
    embed::embed("scenarios.rs", "../..", &["book/scenarios"])?;

    let mut names = BTreeSet::new();
    for name in SERVER {
        let folder = format!("../../{name}/src");
        println!("cargo::rerun-if-changed={folder}");
        let mut files = Vec::new();
        embed::collect(Path::new(&folder), &mut files)?;
        for file in files.iter().filter(|file| file.extension().is_some_and(|it| it == "rs")) {
            names.extend(traced_functions(&fs::read_to_string(file)?));
        }
    }
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join("traced.rs"), format!("&{:?}", Vec::from_iter(names)))
}

/// The function that was declared last before each `trace::call!`. A parser would be exact, but the
/// snapshot tests would have to wait for it to compile. A test checks the result against the traces.
fn traced_functions(source: &str) -> Vec<String> {
    let (mut names, mut current) = (Vec::new(), None);
    for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
        if let Some((_, rest)) = line.split_once("fn ") {
            current = rest.split(['(', '<']).next();
        }
        if line.contains("trace::call!(") {
            names.extend(current.map(str::to_string));
        }
    }
    names
}
