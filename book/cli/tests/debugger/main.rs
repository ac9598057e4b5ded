//! `aewalk debug`, under the real debuggers.

/// Makes a test for each debugger of a function that takes one.
macro_rules! under_both {
    ($($check:ident),*) => {$(
        mod $check {
            #[test]
            #[ignore = "needs gdb"]
            fn gdb() {
                super::$check(crate::Debugger::Gdb);
            }

            #[test]
            #[ignore = "needs lldb"]
            fn lldb() {
                super::$check(crate::Debugger::Lldb);
            }
        }
    )*};
}

mod commands;
mod editor;
mod live;
mod redis;
mod refusals;
mod stepping;
mod variants;
mod walks;

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use refusals::refusal;

const PATIENCE: Duration = Duration::from_secs(300);

/// Printed before each command, to tell their outputs apart.
const MARK: &str = "<next command>";

#[derive(Clone, Copy, PartialEq)]
enum Debugger {
    Gdb,
    Lldb,
}

impl Debugger {
    /// The output up to the first stop, and then that of each command.
    fn session(self, arguments: &str, commands: &[&str]) -> Vec<String> {
        self.session_of(self.debug(arguments), commands)
    }

    fn debug(self, arguments: &str) -> Command {
        debug(&format!("{} {arguments}", if self == Debugger::Lldb { "--lldb" } else { "" }))
    }

    fn session_of(self, mut aewalk: Command, commands: &[&str]) -> Vec<String> {
        let script = tempfile::NamedTempFile::new().unwrap();
        match self {
            Debugger::Gdb => {
                let mark = format!("echo {MARK}\\n");
                aewalk.args(["--", "-nx", "-batch"]);
                aewalk.args(commands.iter().flat_map(|command| ["-ex", &mark, "-ex", command]));
            }
            // From a file, because lldb hangs when its arguments hold more than a pipe does.
            Debugger::Lldb => {
                let marked = |command| format!("script print('{MARK}', flush=True)\n{command}\n");
                fs::write(&script, commands.iter().map(marked).collect::<String>()).unwrap();
                aewalk.args(["--", "-x", "-b"]);
                aewalk.args(["-o", "settings set interpreter.echo-commands false", "-o"]);
                aewalk
                    .arg(format!("command source -s false -e false '{}'", script.path().display()));
            }
        }

        let (_, output) = run(aewalk);
        assert!(!output.contains("Traceback") && !output.contains("Python Exception"), "{output}");
        let parts: Vec<String> = output.split(MARK).map(|it| it.trim().to_string()).collect();
        assert_eq!(parts.len(), commands.len() + 1, "{output}");
        parts
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn debug(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aewalk"));
    command.arg("debug").args(arguments.split_whitespace());
    // Nothing that the user has had aewalk remember counts, and no test can change it.
    command.env("XDG_CONFIG_HOME", "/dev/null");
    command
}

/// Whether it succeeded, and both of its streams in the order in which it wrote them.
fn run(mut command: Command) -> (bool, String) {
    let (mut reader, writer) = io::pipe().unwrap();
    command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
    let mut child = command.spawn().unwrap();
    drop(command);

    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut output = String::new();
        reader.read_to_string(&mut output).unwrap();
        sender.send(output)
    });
    let output = receiver.recv_timeout(PATIENCE).inspect_err(|_| child.kill().unwrap());
    (child.wait().unwrap().success(), output.expect("the debugger hangs"))
}

/// Whether `pattern` is the whole of `line`, however it is spaced. `…` is any text.
fn matches(pattern: &str, line: &str) -> bool {
    fn glob(pattern: &str, text: &str) -> bool {
        let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
        let Some(text) = text.strip_prefix(start) else { return false };
        (0..=text.len()).filter_map(|at| text.get(at..)).any(|tail| glob(rest, tail))
    }
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    glob(&squeeze(pattern), &squeeze(line))
}

#[track_caller]
fn assert_shows(output: &str, patterns: &[&str]) {
    let mut lines = output.lines();
    for pattern in patterns {
        assert!(lines.any(|line| matches(pattern, line)), "no `{pattern}` in turn in:\n{output}");
    }
}

#[test]
fn a_pattern_matches_a_whole_line() {
    assert!(matches("fd …  alice …", "fd 6     alice  AE_READABLE"));
    assert!(!matches("fd … alice", "fd 6 alice AE_READABLE"));
    assert!(!matches("alice …", "fd 6 alice AE_READABLE"));
}
