//! Runs a program of this workspace under gdb or lldb, with aewalk's helper commands. It can
//! run the real redis-server too, without them.
//!
//! This side checks what it can and starts the debugger. The commands inside are the Python in
//! `book/debugger`. The debugger gets them by running `aewalk debug --script`, so no script is
//! written to a file.

mod build;
mod debugger;
mod find;
mod functions;
mod live;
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
    check(breaks)?;
    Ok(Debugger::find(only_lldb)?.session("start", breaks, extra, program))
}

/// The same for a real server with these `arguments`, which waits for real clients.
pub fn live_session(
    breaks: &[String],
    only_lldb: bool,
    extra: &[OsString],
    arguments: &[OsString],
) -> Result<Command, String> {
    check(breaks)?;
    let program = live::program(arguments)?;
    Ok(Debugger::find(only_lldb)?.session("serve", breaks, extra, &program))
}

fn check(breaks: &[String]) -> Result<(), String> {
    build::check()?;
    breaks.iter().try_for_each(|name| functions::check(name))
}
