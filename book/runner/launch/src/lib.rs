//! Starts servers as processes of their own: for `aewalk compare`, `aewalk failover`, the tests and
//! the benchmark.

mod process;
mod server;
mod usage;

use std::path::PathBuf;
use std::process::Command;
use std::{env, io};

pub use process::Process;
pub use server::{Progress, Recipe, StartError, free_port, start, start_on};
pub use usage::{Usage, own_usage};

/// The command that starts this program again.
///
/// A reader may rebuild the program while it runs. Linux then calls its file deleted, but can still
/// run it.
pub fn own_program() -> io::Result<Command> {
    let path = env::current_exe()?;
    Ok(if path.exists() { Command::new(path) } else { Command::new("/proc/self/exe") })
}

/// The first program of that name on the `PATH`.
pub fn on_path(name: &str) -> Option<PathBuf> {
    let folders = env::var_os("PATH")?;
    env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
}
