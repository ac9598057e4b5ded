//! Starting this program again, as a child.

use std::process::Command;
use std::{env, io};

/// A reader may rebuild the program while it runs. Linux then calls its file deleted, but can still
/// run it.
pub fn own_program() -> io::Result<Command> {
    let path = env::current_exe()?;
    Ok(if path.exists() { Command::new(path) } else { Command::new("/proc/self/exe") })
}
