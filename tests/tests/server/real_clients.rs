//! The clients that people use, with their default settings.

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::{FromRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{ptr, thread};

use hiredis::redisFormatCommandArgv;
use tests::{Process, Server, assert_contains, wait_until};

use crate::start;

fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// One of Redis's tools, aimed at the server. It keeps its history in the server's folder.
fn tool(name: &str, server: &Server) -> Command {
    let mut command = Command::new(name);
    command.args(["-p", &server.port().to_string()]).env("HOME", server.path(""));
    command
}

/// What a command prints, which must succeed.
#[track_caller]
fn output(server: &Server, command: &mut Command) -> String {
    let file = File::create(server.path("output")).unwrap();
    let status = Process::spawn(command.stdout(file.try_clone().unwrap()).stderr(file)).wait();
    assert!(status.success(), "{status}:\n{}", server.read("output"));
    server.read("output")
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli_runs_a_command() {
    let server = start("");
    let run = |arguments: &[&str]| output(&server, tool("redis-cli", &server).args(arguments));
    assert_eq!(run(&["SET", "k", "a b"]), "OK\n");
    assert_eq!(run(&["-3", "GET", "k"]), "a b\n");
    assert_eq!(run(&["--scan"]), "k\n");
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli_finds_big_keys() {
    let server = start("");
    let keys = ["SET s v", "RPUSH l a b", "HSET h f v", "SADD t a", "ZADD z 1 a", "RPUSH short a"];
    server.client().pipeline(keys);
    let usage = server.client().run("MEMORY USAGE h");
    let run = |option: &str| output(&server, tool("redis-cli", &server).arg(option));
    assert_contains(&run("--bigkeys"), "list found '\"l\"' has 2 items");
    assert_contains(&run("--memkeys"), &format!("hash found '\"h\"' has {usage} bytes"));
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli_pipes_a_file() {
    let server = start("");
    let set = |index: usize| redisFormatCommandArgv(&["SET", &index.to_string(), "v"]);
    fs::write(server.path("input"), (0..20_000).flat_map(set).collect::<Vec<u8>>()).unwrap();
    let input = File::open(server.path("input")).unwrap();
    let printed = output(&server, tool("redis-cli", &server).arg("--pipe").stdin(input));
    assert_contains(&printed, "errors: 0, replies: 20000");
    assert_eq!(server.client().run("DBSIZE"), "20000");
}

/// The user's end of a new terminal, and the program's.
fn terminal() -> (File, OwnedFd) {
    let (mut user, mut program) = (0, 0);
    let mut size = libc::winsize { ws_row: 24, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the call writes two descriptors, which nothing else owns, and reads one size.
    unsafe {
        let (name, settings) = (ptr::null_mut(), ptr::null_mut());
        assert_eq!(libc::openpty(&mut user, &mut program, name, settings, &raw mut size), 0);
        (File::from_raw_fd(user), OwnedFd::from_raw_fd(program))
    }
}

#[test]
#[ignore = "needs redis-cli"]
fn redis_cli_on_a_terminal_builds_its_help_from_command_docs() {
    let server = start("");
    let (mut keyboard, tty) = terminal();
    let mut command = tool("redis-cli", &server);
    command.env("TERM", "xterm").stdin(tty.try_clone().unwrap()).stdout(tty);
    let mut cli = Process::spawn(&mut command);
    let (mut screen, mut copy) =
        (keyboard.try_clone().unwrap(), File::create(server.path("screen")));
    thread::spawn(move || std::io::copy(&mut screen, copy.as_mut().unwrap()));

    // What is typed before the prompt is back gets thrown away.
    let prompt = format!("127.0.0.1:{}> ", server.port());
    let prompt_follows = |text: &str| {
        server.read("screen").rsplit_once(text).is_some_and(|(_, rest)| rest.contains(&prompt))
    };
    wait_until("the prompt", || server.read("screen").contains(&prompt));
    for (line, answer) in [("help getdel\r", "deletes the key."), ("incr n\r", "(integer) 1")] {
        keyboard.write_all(line.as_bytes()).unwrap();
        wait_until(answer, || prompt_follows(answer));
    }
    keyboard.write_all(b"quit\r").unwrap();
    assert!(cli.wait().success());
    assert_contains(&server.client().info("cmdstat_command|docs"), "calls=1,");
}

#[test]
#[ignore = "needs redis-benchmark"]
fn redis_benchmark_runs_without_a_warning() {
    let server = start("");
    let arguments = ["-n", "300", "--csv"];
    let printed = output(&server, tool("redis-benchmark", &server).args(arguments));
    let names: Vec<_> = printed.lines().map(|line| line.split('"').nth(1).expect(line)).collect();
    assert_eq!((names.len(), names.last()), (21, Some(&"MSET (10 keys)")), "{printed}");
    assert_eq!(server.client().info("total_error_replies"), "0");
}

/// Runs a script of `tests/clients`, which checks its own replies and ends by setting a key.
fn run_script(mut interpreter: Command, script: &str) {
    let server = start("");
    interpreter.arg(in_workspace("tests/clients").join(script)).arg(server.port().to_string());
    output(&server, &mut interpreter);
    assert_eq!(server.client().run("GET finished"), "\"yes\"");
}

fn node() -> Command {
    let mut node = Command::new("node");
    node.env("NODE_PATH", in_workspace("target/clients/node_modules"));
    node
}

#[test]
#[ignore = "needs Python, and tests/clients/requirements.txt installed in target/clients/python"]
fn redis_py_works() {
    let mut python = Command::new("python3");
    python.env("PYTHONPATH", in_workspace("target/clients/python"));
    run_script(python, "redis_py.py");
}

#[test]
#[ignore = "needs Node, and tests/clients/package.json installed in target/clients"]
fn node_redis_works() {
    run_script(node(), "node_redis.js");
}

#[test]
#[ignore = "needs Node, and tests/clients/package.json installed in target/clients"]
fn ioredis_works() {
    run_script(node(), "io_redis.js");
}
