//! Runs a program of this workspace under gdb or lldb, with aewalk's helper commands. It can
//! run the real redis-server too, without them.
//!
//! This side checks what it can and starts the debugger. The commands inside are the Python in
//! `book/debugger`. The debugger gets them by running `aewalk debug --script`, so no file is written.

mod build;
mod debugger;
mod functions;
mod redis;
mod script;

use std::ffi::OsString;
use std::process::Command;

pub use build::GET_THE_SOURCES;
use debugger::Debugger;
pub use debugger::Kind;
pub use redis::redis_session;
pub use script::script;

/// The command that runs `program` up to the first of the functions in `breaks`. `extra` goes to the
/// debugger itself. The error says what stands in the way, with a hint.
pub fn session(
    breaks: &[String],
    only_lldb: bool,
    extra: &[OsString],
    program: &[OsString],
) -> Result<Command, String> {
    breaks.iter().try_for_each(|name| functions::check(name))?;
    build::check()?;
    Ok(Debugger::find(only_lldb)?.session(breaks, extra, program))
}
