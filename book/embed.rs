//! For build scripts: compiles files into a crate, so that the program works outside a checkout.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Writes `table` into `OUT_DIR`, for `include!`: a sorted slice of the paths and contents of the
/// files under `folders`. Paths start at the workspace's root, to which `root` leads from the crate.
pub(crate) fn embed(table: &str, root: &str, folders: &[&str]) -> io::Result<()> {
    let mut files = Vec::new();
    for folder in folders {
        println!("cargo::rerun-if-changed={root}/{folder}");
        collect(&Path::new(root).join(folder), &mut files)?;
    }
    files.sort();
    let row = |path: &PathBuf| {
        let name = path.strip_prefix(root).expect("found under the root");
        // Not the full path: cargo does not run this script again when the checkout has moved.
        let file = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/", {path:?})"#);
        format!("({name:?}, include_bytes!({file})),\n")
    };
    let rows: String = files.iter().map(row).collect();
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join(table), format!("&[\n{rows}]"))
}

/// Adds the files under `folder` to `files`.
pub(crate) fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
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
