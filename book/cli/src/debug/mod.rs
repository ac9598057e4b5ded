//! `aewalk debug`: plays a scenario under gdb or lldb.

mod redis;

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;

use aewalk::Scenario;
use clap::ValueEnum;
use debugger::Kind;
use server::PollerKind;

use crate::{ReplyPathName, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A name from `aewalk list`, or a scenario file
    #[arg(required_unless_present = "script")]
    scenario: Option<PathBuf>,
    /// The function to stop in, such as readQueryFromClient. May be repeated
    #[arg(long = "break", value_name = "C_NAME", default_value = "aeMain")]
    breaks: Vec<String>,
    /// Use lldb. It is the default on macOS, and where there is no gdb
    #[arg(long)]
    lldb: bool,
    /// epoll, kqueue or select. One that this system lacks runs over a model
    #[arg(long, value_parser = poller_name)]
    poller: Option<String>,
    /// How replies are sent
    #[arg(long)]
    reply_path: Option<ReplyPathName>,
    /// Play it against the real redis-server: this one, or else the one on the PATH
    #[arg(long, value_name = "PATH")]
    redis: Option<Option<PathBuf>>,
    /// Print the Python that adds the helper commands to a debugger
    #[arg(long, hide = true, exclusive = true)]
    script: Option<Kind>,
    /// Passed on to the debugger. Commands among them run after the first stop
    #[arg(last = true)]
    debugger_args: Vec<OsString>,
}

fn poller_name(name: &str) -> std::result::Result<String, String> {
    name.parse::<PollerKind>().map(|_| name.to_string())
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    if let Some(kind) = arguments.script {
        return Ok(io::stdout().write_all(debugger::script(kind).as_bytes())?);
    }
    let scenario = arguments.scenario.as_ref().expect("clap requires it without --script");
    let parsed = Scenario::find(scenario)?;
    if let Some(path) = &arguments.redis {
        return redis::main(arguments, &parsed, path.as_deref());
    }

    let mut program = vec![env::current_exe()?.into_os_string(), "run".into()];
    if let Some(poller) = &arguments.poller {
        program.extend(["--poller".into(), poller.into()]);
    }
    if let Some(path) = arguments.reply_path.and_then(|path| path.to_possible_value()) {
        program.extend(["--reply-path".into(), path.get_name().into()]);
    }
    program.push(scenario.into());

    let Arguments { breaks, lldb, debugger_args, .. } = arguments;
    // The debugger takes this process's place, and with it the terminal and Ctrl-C.
    let error = debugger::session(breaks, *lldb, debugger_args, &program)?.exec();
    Err(format!("cannot start the debugger: {}", anet::strerror(&error)).into())
}
