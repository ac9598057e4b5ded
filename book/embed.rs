//! Puts the scenarios, the book and the workspace's sources into the binary. It then works outside
//! a checkout, and the lines that it shows are always the lines that it was compiled from.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// From the workspace's root.
const SOURCES: &[&str] = &[
    "ae/src",
    "ae/examples",
    "ae/trace/src",
    "ae_epoll/src",
    "ae_kqueue/src",
    "ae_select/src",
    "anet/src",
    "networking/src",
    "networking/hiredis/src",
    "networking/hiredis/examples",
    "server/src",
    "book/examples",
];
const BOOK: &[&str] =
    &["book/en", "book/theme", "book/walks", "book/comparisons", "book/files", "book/measurements"];

fn main() -> io::Result<()> {
    embed("scenarios.rs", &["book/scenarios"])?;
    embed("sources.rs", SOURCES)?;
    // Not the starters: a reader's every edit would rebuild this program.
    embed("solutions.rs", &["book/exercises/solutions"])?;
    embed("book.rs", BOOK)
}

/// Writes a sorted slice of paths and contents, for `include!`.
fn embed(table: &str, folders: &[&str]) -> io::Result<()> {
    let root = Path::new("..").canonicalize()?;
    let mut files = Vec::new();
    for folder in folders {
        println!("cargo::rerun-if-changed=../{folder}");
        collect(&root.join(folder), &mut files)?;
    }
    files.sort();
    let row = |path: &PathBuf| {
        let name = path.strip_prefix(&root).expect("found under the root");
        // Not the full path: cargo does not run this script again when the checkout has moved.
        let folder = r#"env!("CARGO_MANIFEST_DIR"), "/../""#;
        format!("({name:?}, include_bytes!(concat!({folder}, {name:?}))),\n")
    };
    let rows: String = files.iter().map(row).collect();
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join(table), format!("&[\n{rows}]"))
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // What editors leave beside a file.
        if name.starts_with(['.', '#']) || name.ends_with('~') {
            continue;
        }
        match entry.file_type()?.is_dir() {
            true => collect(&entry.path(), files)?,
            false => files.push(entry.path()),
        }
    }
    Ok(())
}
