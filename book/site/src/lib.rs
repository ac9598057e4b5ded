//! `aewalk book`: builds the site, and writes it to a folder or serves it.

mod links;
mod page;
mod panels;
mod recording;
mod serve;
mod site;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use trace::printable;

use crate::Result;
pub(crate) use serve::record_in_this_process;
use site::Site;

/// The commit of Redis that the `C:` lines refer to: its tag 7.0.15.
const REDIS_COMMIT: &str = "f35f36a265403c07b119830aa4bb3b7d71653ec9";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The port on 127.0.0.1 to serve on, or 0 for any free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// A checkout of Redis 7.0.15, to show the C from instead of GitHub
    #[arg(long, value_name = "DIR")]
    redis_src: Option<PathBuf>,
    /// Write a static site into this folder, and serve nothing
    #[arg(long, value_name = "DIR", conflicts_with_all = ["port", "redis_src"])]
    build: Option<PathBuf>,
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    match &arguments.build {
        Some(folder) => write(folder),
        None => serve::serve(arguments.port, arguments.redis_src.as_deref()),
    }
}

/// Overwrites an earlier build, but nothing else, and deletes no file.
fn write(folder: &Path) -> Result {
    let shown = printable(folder.as_os_str().as_encoded_bytes());
    let in_use = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    if in_use && !folder.join(site::SETTINGS).exists() {
        return Err(format!("{shown} holds other files: name an empty folder, or a new one").into());
    }
    Site::build()?
        .write_to(folder)
        .map_err(|error| format!("{shown}: {}", anet::strerror(&error)))?;
    Ok(writeln!(
        io::stdout(),
        "Open {} in a browser.",
        Path::new(&shown).join("index.html").display()
    )?)
}
