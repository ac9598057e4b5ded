//! The book as a web site. This crate expands the chapters' directives, has mdBook render them, and
//! writes the result to a folder or serves it. `aewalk book` is its command line.

mod builder;
mod files;
mod links;
mod page;
mod panels;
mod rdb_dump;
mod recording;
mod serve;
mod site;

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use trace::printable;

use builder::Builder;
pub use rdb_dump::dump_rdb;
pub use serve::{record_in_this_process, serve, serve_and_watch};

type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

/// The commit of Redis that the `C:` lines refer to: its tag 7.0.15.
const REDIS_COMMIT: &str = "f35f36a265403c07b119830aa4bb3b7d71653ec9";

/// Writes a static site. It overwrites an earlier build, but nothing else, and deletes no file.
pub fn write(folder: &Path) -> Result {
    let shown = printable(folder.as_os_str().as_encoded_bytes());
    let in_use = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    if in_use && !folder.join(site::SETTINGS).exists() {
        return Err(format!("{shown} holds other files: name an empty folder, or a new one").into());
    }
    Builder::default()
        .build()?
        .site
        .write_to(folder)
        .map_err(|error| format!("{shown}: {}", anet::strerror(&error)))?;
    Ok(writeln!(
        io::stdout(),
        "Open {} in a browser.",
        Path::new(&shown).join("index.html").display()
    )?)
}
