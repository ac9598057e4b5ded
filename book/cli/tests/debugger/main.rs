//! `aewalk debug`, under the real debuggers.

mod redis;

use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, iter, thread};

const PATIENCE: Duration = Duration::from_secs(300);

/// Printed before each command, to tell their outputs apart.
const MARK: &str = "<next command>";

#[derive(Clone, Copy)]
enum Debugger {
    Gdb,
    Lldb,
}

impl Debugger {
    /// A command that prints `FILE:LINE` without the help of the scripts under test.
    fn where_am_i(self) -> &'static str {
        match self {
            Debugger::Gdb => {
                "python a = gdb.newest_frame().find_sal(); print(f'{a.symtab.fullname()}:{a.line}')"
            }
            Debugger::Lldb => {
                "script at = lldb.frame.line_entry; print(f'{at.file.fullpath}:{at.line}')"
            }
        }
    }

    /// The output up to the first stop, and then that of each command.
    fn session(self, arguments: &str, commands: &[&str]) -> Vec<String> {
        self.session_of(debug(arguments), commands)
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
                aewalk.args(["--lldb", "--", "-x", "-b"]);
                aewalk.args(["-o", "settings set interpreter.echo-commands false", "-o"]);
                aewalk.arg(format!("command source -s false '{}'", script.path().display()));
            }
        }

        let (_, output) = run(aewalk);
        assert!(!output.contains("Traceback") && !output.contains("Python Exception"), "{output}");
        let parts: Vec<String> = output.split(MARK).map(|it| it.trim().to_string()).collect();
        assert_eq!(parts.len(), commands.len() + 1, "{output}");
        parts
    }

    /// The first stop and the place after each `command`, as files and lines.
    fn places(self, arguments: &str, command: &str, count: usize) -> Vec<(String, usize)> {
        let moves = iter::repeat_n([command, self.where_am_i()], count).flatten();
        let commands: Vec<&str> = iter::once(self.where_am_i()).chain(moves).collect();
        let parse = |output: &String| {
            let (path, line) = output.rsplit_once(':')?;
            let path = Path::new(path).strip_prefix(root()).unwrap_or(Path::new(path));
            Some((path.display().to_string(), line.parse().ok()?))
        };
        let outputs = self.session(arguments, &commands);
        let places = outputs.iter().skip(1).step_by(2);
        places.map(|output| parse(output).unwrap_or_else(|| panic!("no place: {output}"))).collect()
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn debug(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aewalk"));
    command.arg("debug").args(arguments.split_whitespace());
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

struct Walk<'a> {
    arguments: &'a str,
    commands: Vec<&'a str>,
    /// Up to the first stop, and then for each command.
    expected: Vec<Vec<&'a str>>,
}

impl<'a> Walk<'a> {
    fn parse(text: &'a str) -> Self {
        let mut lines = text.lines();
        let arguments = lines.next().and_then(|it| it.strip_prefix("$ cargo run -- debug "));
        let arguments = arguments.expect("a walk starts with its command line");
        let mut walk = Walk { arguments, commands: Vec::new(), expected: vec![Vec::new()] };
        for line in lines.filter(|line| !line.starts_with("# ")) {
            if let Some(command) = line.strip_prefix("(gdb) ") {
                walk.commands.push(command);
                walk.expected.push(Vec::new());
            } else {
                walk.expected.last_mut().unwrap().push(line);
            }
        }
        walk
    }
}

/// Names and texts.
fn walks() -> Vec<(String, String)> {
    let paths = fs::read_dir(root().join("book/data/walks")).unwrap().map(|it| it.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|it| it == "walk"));
    let walks: Vec<_> =
        paths.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect();
    assert!(!walks.is_empty());
    walks
}

#[test]
fn a_pattern_matches_a_whole_line() {
    assert!(matches("fd …  alice …", "fd 6     alice  AE_READABLE"));
    assert!(!matches("fd … alice", "fd 6 alice AE_READABLE"));
    assert!(!matches("alice …", "fd 6 alice AE_READABLE"));
}

#[test]
fn walks_fit_the_page() {
    for (name, text) in walks() {
        assert!((4..=8).contains(&Walk::parse(&text).commands.len()), "{name}");
        assert_eq!(text.lines().find(|line| line.chars().count() > 80), None, "{name}");
    }
}

#[test]
#[ignore = "needs gdb"]
fn every_walk_goes_as_printed() {
    for (name, text) in walks() {
        println!("{name}");
        let walk = Walk::parse(&text);
        let outputs = Debugger::Gdb.session(walk.arguments, &walk.commands);
        for (output, expected) in outputs.iter().zip(&walk.expected) {
            assert_shows(output, expected);
        }
    }
}

/// The steps cross the runner at scripted sockets and at the poll, and pass through `serverLog!`.
fn check_steps(debugger: Debugger) {
    let mut places = debugger.places("slow-reader --break readQueryFromClient", "step", 500);
    places.extend(debugger.places("ping --break poll", "step", 40));
    places.extend(debugger.places("ping --break acceptTcpHandler", "step", 120));
    for (path, line) in &places {
        let crates = ["ae/src/", "ae_", "anet/src/", "networking/src/", "server/src/"];
        let in_server = crates.iter().any(|folder| path.starts_with(folder));
        assert!(in_server && !path.ends_with("traced.rs"), "stopped at {path}:{line}");
    }
    for passed in ["server/src/call.rs", "networking/src/socket.rs", "ae_", "anet/src/options.rs"] {
        assert!(places.iter().any(|(path, _)| path.starts_with(passed)), "never in {passed}");
    }
}

#[test]
#[ignore = "needs gdb"]
fn step_stays_in_the_server_under_gdb() {
    check_steps(Debugger::Gdb);
}

#[test]
#[ignore = "needs lldb"]
fn step_stays_in_the_server_under_lldb() {
    check_steps(Debugger::Lldb);
}

/// Between them, these hold each kind of trace point, and no loop.
fn check_trace_points(debugger: Debugger) {
    for (arguments, count) in [
        ("ping --break aeCreateFileEvent", 12),
        ("ping --break poll", 4),
        ("ping --break connClose", 3),
        ("ping --poller epoll --break epoll_wait", 6),
        ("active-expiry --break deleteExpiredKeyAndPropagate", 3),
    ] {
        let places = debugger.places(arguments, "next", count);
        let is_trace_point = |(path, line): &&(String, usize)| {
            let text = fs::read_to_string(root().join(path)).unwrap();
            let line = text.lines().nth(line - 1).unwrap();
            line.contains("trace::") || line.contains("traced::")
        };
        let points: Vec<_> = places.iter().filter(is_trace_point).collect();
        assert!(!points.is_empty(), "{arguments}: {places:?}");
        for point in points {
            assert_eq!(places.iter().filter(|it| *it == point).count(), 1, "{places:?}");
        }
    }
}

#[test]
#[ignore = "needs gdb"]
fn next_stops_once_per_trace_point_under_gdb() {
    check_trace_points(Debugger::Gdb);
}

#[test]
#[ignore = "needs lldb"]
fn next_stops_once_per_trace_point_under_lldb() {
    check_trace_points(Debugger::Lldb);
}

/// The runner's own poll, which comes first, would find no client connected at the second stop.
fn check_polls(debugger: Debugger) {
    let arguments = "ping --poller select --break aeApiPoll";
    let outputs = debugger.session(arguments, &["calls", "continue", "client"]);
    assert_shows(&outputs[1], &["aeApiPoll ae_select/src/lib.rs:…", "aeMain …"]);
    assert_shows(&outputs[3], &["client 1 (alice), fd …"]);
}

#[test]
#[ignore = "needs gdb"]
fn only_the_server_s_polls_stop_under_gdb() {
    check_polls(Debugger::Gdb);
}

#[test]
#[ignore = "needs lldb"]
fn only_the_server_s_polls_stop_under_lldb() {
    check_polls(Debugger::Lldb);
}

fn check_advice(debugger: Debugger) {
    let outputs = debugger.session("ping --break sendReplyToClient", &["loop"]);
    assert_shows(&outputs[0], &["The scenario ended without reaching sendReplyToClient."]);
    assert_shows(&outputs[1], &["…The program is not running. Start it with `run`."]);

    for (command, advice) in [
        ("ab readQuery", "…Did you mean `readQueryFromClient`…"),
        ("ab aeDeleteEventLoop", "…finds no code for aeDeleteEventLoop…"),
        ("client 7", "…Client 7 is not connected. Connected now: none."),
    ] {
        assert_shows(&debugger.session("ping", &[command])[1], &[advice]);
    }
}

#[test]
#[ignore = "needs gdb"]
fn dead_ends_get_advice_under_gdb() {
    check_advice(Debugger::Gdb);
}

#[test]
#[ignore = "needs lldb"]
fn dead_ends_get_advice_under_lldb() {
    check_advice(Debugger::Lldb);
}

#[test]
#[ignore = "needs lldb"]
fn the_headline_functions_stop_under_lldb() {
    let reader = "handlers read: readQueryFromClient, write: none";
    let writer = "handlers read: readQueryFromClient, write: sendReplyToClient";
    let nobody = "No client is connected.";
    for (name, argument, fired, client) in [
        ("aeCreateFileEvent", "…mask = AE_READABLE…", "fired none", nobody),
        ("acceptTcpHandler", "…fd = …", "fired fd … listener AE_READABLE", nobody),
        ("readQueryFromClient", "…client = 1", "fired fd … alice AE_READABLE", reader),
        ("sendReplyToClient", "…client = 1", "fired fd … alice AE_WRITABLE", writer),
        ("processTimeEvents", "…state = 0x…", "fired fd … listener AE_READABLE", reader),
    ] {
        let commands = ["v", "calls", "loop", "timers", "client", "aewalk", "step 3", "next", "bt"];
        let arguments = format!("ping --reply-path handler --break {name}");
        let outputs = Debugger::Lldb.session(&arguments, &commands);
        let expected = [
            &format!("frame #0: {name} at …"),
            argument,
            &format!("{name} …"),
            fired,
            "timers id 0 serverCron due at 1 ms",
            client,
            "ab NAME …",
            "frame #0: …",
            "frame #0: …",
            &format!("#… {name} at …"),
        ];
        for (output, pattern) in outputs.iter().zip(expected) {
            assert_shows(output, &[pattern]);
        }
    }
}

/// The message, when `PATH` holds only these programs, and each does nothing.
fn refusal(arguments: &str, programs: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for program in programs {
        let path = folder.path().join(program);
        fs::write(&path, "#!/bin/sh\n").unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut aewalk = debug(arguments);
    aewalk.env("PATH", folder.path());
    let (succeeded, output) = run(aewalk);
    assert!(!succeeded, "{output}");
    output
}

#[test]
fn an_unknown_scenario_or_poller_is_refused() {
    assert_shows(&refusal("pong", &[]), &["hint: did you mean `ping`?"]);
    assert_shows(&refusal("ping --poller evport", &[]), &["…epoll…"]);
}

#[test]
#[ignore = "takes long"]
fn an_unknown_name_gets_near_ones() {
    for name in ["readQueryFromClinet", "readqueryfromclient", "readQuery"] {
        let output = refusal(&format!("ping --break aeMain --break {name}"), &[]);
        assert_shows(&output, &["hint: did you mean `readQueryFromClient`…"]);
    }
    assert_shows(&refusal("ping --break zzzzzzzz", &[]), &["hint: use a name from the source…"]);
}

#[test]
fn a_missing_debugger_is_named() {
    assert_shows(&refusal("ping", &[]), &["cannot find …gdb…", "hint: …install…"]);
    assert_shows(&refusal("ping --lldb", &["gdb"]), &["cannot find lldb", "hint: …install…"]);
}

#[test]
fn a_debugger_without_python_is_refused() {
    assert_shows(&refusal("ping", &["gdb"]), &["…/gdb cannot run … with Python", "hint: …"]);
    assert_shows(&refusal("ping", &["lldb"]), &["…/lldb cannot run … with Python", "hint: …"]);
}
