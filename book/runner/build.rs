//! Compiles the built-in scenarios into the crate, and a list of the server's trace points.

#[path = "../embed.rs"]
mod embed;

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs, io};

/// The crates that make up a server on Linux, where comparisons are made.
const SERVER: [&str; 5] = ["ae", "ae_epoll", "anet", "networking", "server"];

/// The other crate whose trace points a snapshot shows.
const CLIENT: &str = "networking/hiredis";

/// What a trace point starts with, and its kind.
const MARKERS: [(&str, &str); 4] = [
    ("trace::call!(", "call"),
    ("trace::syscall!(", "syscall"),
    ("trace::fact!(", "fact"),
    ("traced::", "traced"),
];

struct Point<'a> {
    kind: &'a str,
    name: &'a str,
    /// The one that it is in.
    function: &'a str,
    line: usize,
}

fn main() -> io::Result<()> {
    embed::embed("scenarios.rs", "../..", &["book/scenarios"])?;

    let (mut names, mut table) = (BTreeSet::new(), String::new());
    for package in SERVER.into_iter().chain([CLIENT]) {
        let folder = format!("../../{package}/src");
        println!("cargo::rerun-if-changed={folder}");
        let mut files = Vec::new();
        embed::collect(Path::new(&folder), &mut files)?;
        for file in files.iter().filter(|file| file.extension().is_some_and(|it| it == "rs")) {
            let path = file.strip_prefix("../..").expect("found under the root").display();
            for Point { kind, name, function, line } in points(&fs::read_to_string(file)?) {
                table += &format!("{kind}\t{name}\t{function}\t{path}:{line}\n");
                names.extend((kind == "call" && package != CLIENT).then(|| name.to_string()));
            }
        }
    }
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join("points.tsv"), table)?;
    fs::write(Path::new(&out_dir).join("traced.rs"), format!("&{:?}", Vec::from_iter(names)))
}

/// The trace points, each in the function that was declared last before it, and the declarations of
/// functions with C names. A parser would be exact, but the snapshot tests would have to wait for it
/// to compile. A test checks the result against the traces.
fn points(source: &str) -> Vec<Point<'_>> {
    let (mut points, mut function) = (Vec::new(), "");
    let code = (1..).zip(source.lines()).filter(|(_, text)| !text.trim_start().starts_with("//"));
    for (line, text) in code {
        if let Some((_, rest)) = text.split_once("fn ") {
            function = rest.split(['(', '<']).next().unwrap_or_default();
            if function.contains(char::is_uppercase) {
                points.push(Point { kind: "fn", name: function, function, line });
            }
        }
        for (marker, kind) in MARKERS {
            let Some((_, rest)) = text.split_once(marker) else { continue };
            let name = match kind {
                "call" => Some(function),
                "fact" => rest.split('"').nth(1),
                _ => rest.split_once('(').and_then(|(before, _)| before.rsplit(' ').next()),
            };
            points.extend(name.map(|name| Point { kind, name, function, line }));
        }
    }
    points
}
