//! A session on the real redis-server, which has none of the helper commands.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use serde_json::json;
use trace::printable;

use crate::debugger::{Debugger, Kind};
use crate::functions;

const SCRIPT: &str = concat!(include_str!("../lldb_ctrl_c.py"), include_str!("../in_redis.py"));

/// The command that runs the redis-server at `server`, with the file `config`, up to the first of
/// the functions in `breaks`. Before each poll, the debugger asks at the Unix socket `clients` what
/// the clients do. The rest is as for [`session`](crate::session).
pub fn redis_session(
    breaks: &[String],
    only_lldb: bool,
    extra: &[OsString],
    server: &Path,
    config: &Path,
    clients: &Path,
) -> Result<Command, String> {
    check_not_a_script(server)?;
    let debugger = Debugger::find(only_lldb)?;
    if let Some(name) = breaks.iter().find(|it| !is_c_name(it) || !debugger.finds(it, server)) {
        return Err(why_missing(name, server));
    }
    let (python, name) = (debugger.kind.python(), debugger.kind.name());
    // The script and the path go through the environment, where they need no quoting.
    let mut commands = vec![
        format!("{python} import os; exec(os.environ['AEWALK_SCRIPT'])"),
        format!("{python} start_{name}({})", json!(breaks)),
    ];
    if let Kind::Lldb = debugger.kind {
        commands.insert(1, "script catch_ctrl_c(lldb.debugger)".to_string());
    }
    let mut command = debugger.running(&commands, extra, &[server.into(), config.into()]);
    command.env("AEWALK_SCRIPT", SCRIPT).env("AEWALK_CLIENTS", clients);
    Ok(command)
}

/// A wrapper gives the server's version too, but a debugger cannot load it.
fn check_not_a_script(server: &Path) -> Result<(), String> {
    let mut start = [0; 2];
    match File::open(server).and_then(|mut file| file.read_exact(&mut start)) {
        Ok(()) if start == *b"#!" => Err(format!(
            "{} is a script, which a debugger cannot load\n  hint: give --redis the program that it \
             starts",
            server.display()
        )),
        _ => Ok(()),
    }
}

/// A debugger would read anything else as a line, an address or a further command.
fn is_c_name(name: &str) -> bool {
    name.starts_with(|it: char| !it.is_ascii_digit())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

/// A stripped program does not tell a static function from none at all, but our own source does.
fn why_missing(name: &str, server: &Path) -> String {
    const HIDDEN: &str = "a build made with `make noopt` has every function, for --redis PATH";
    let (shown, server) = (printable(name), server.display());
    if functions::twins().any(|twin| twin == name) {
        return format!(
            "{shown}: Redis's source has it, but {server} does not show it: it is static, inlined or \
             a macro\n  hint: stop in its caller instead\n  hint: {HIDDEN}"
        );
    }
    let hint = match functions::near(name, functions::twins()).as_slice() {
        _ if functions::names().any(|own| own == name) => {
            "aewalk's function of that name has no twin in Redis".to_string()
        }
        [] => format!("if it is spelt right, it is static or inlined: {HIDDEN}"),
        names => format!("did you mean `{}`?", names.join("`, `")),
    };
    format!("{shown}: {server} has no function of this name\n  hint: {hint}")
}
