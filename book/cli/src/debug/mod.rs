//! `aewalk debug`: plays a scenario, or runs a real server, under gdb or lldb.

mod redis;
mod twins;

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use aewalk::Scenario;
use clap::ValueEnum;
use debugger::Kind;
use server::PollerKind;

use crate::{ReplyPathName, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A name from `aewalk list`, or a scenario file
    #[arg(required_unless_present_any = ["script", "twins", "live"])]
    scenario: Option<PathBuf>,
    /// Run a real server instead, for redis-cli. Its arguments follow `--`
    #[arg(long, conflicts_with_all = ["scenario", "redis"])]
    live: bool,
    /// The function to stop in. May be repeated. With --live, the default is readQueryFromClient
    #[arg(long = "break", value_name = "C_NAME", default_value = "aeMain")]
    #[arg(default_value_if("live", "true", "readQueryFromClient"))]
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
    /// A checkout or the tarball of Redis 7.0.15, for `twin` to show the C from. It is remembered
    #[arg(long, value_name = "PATH")]
    redis_src: Option<PathBuf>,
    /// Print the Python that adds the helper commands to a debugger
    #[arg(long, hide = true, exclusive = true)]
    script: Option<Kind>,
    /// Answer the questions of the helper command `twin`, from standard input
    #[arg(long, hide = true, exclusive = true)]
    twins: bool,
    /// Passed on to the debugger. Commands among them run after the first stop. With --live, the
    /// server's arguments come first, and another `--` ends them
    #[arg(last = true, value_name = "ARGUMENTS")]
    debugger_args: Vec<OsString>,
}

fn poller_name(name: &str) -> std::result::Result<String, String> {
    name.parse::<PollerKind>().map(|_| name.to_string())
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    if let Some(kind) = arguments.script {
        return Ok(io::stdout().write_all(debugger::script(kind).as_bytes())?);
    }
    if arguments.twins {
        return twins::answer();
    }
    if let Some(path) = &arguments.redis_src {
        twins::remember(path)?;
    }
    let Arguments { breaks, lldb, debugger_args, .. } = arguments;
    let Some(scenario) = &arguments.scenario else {
        let mut parts = debugger_args.splitn(2, |argument| argument == "--");
        let server = [parts.next().unwrap_or_default(), &loop_options(arguments)].concat();
        let extra = parts.next().unwrap_or_default();
        return hand_over(debugger::live_session(breaks, *lldb, extra, &server)?);
    };
    let parsed = Scenario::find(scenario)?;
    if let Some(path) = &arguments.redis {
        return redis::main(arguments, &parsed, path.as_deref());
    }

    let mut program = vec![env::current_exe()?.into_os_string(), "run".into()];
    program.extend(loop_options(arguments));
    program.push(scenario.into());
    hand_over(debugger::session(breaks, *lldb, debugger_args, &program)?)
}

/// `aewalk run` and `aewalk-server` take these alike.
fn loop_options(arguments: &Arguments) -> Vec<OsString> {
    let mut options = Vec::new();
    if let Some(poller) = &arguments.poller {
        options.extend(["--poller".into(), poller.into()]);
    }
    if let Some(path) = arguments.reply_path.and_then(|path| path.to_possible_value()) {
        options.extend(["--reply-path".into(), path.get_name().into()]);
    }
    options
}

/// The debugger takes this process's place, and with it the terminal and Ctrl-C.
fn hand_over(mut debugger: Command) -> Result {
    Err(format!("cannot start the debugger: {}", anet::strerror(&debugger.exec())).into())
}
