//! The client under the sentinel, in its example program, against whole servers.

use std::fs::File;
use std::process::Command;

use tests::{Launch, Process, Program, test_both};

test_both! { the_example_subscribes_pipelines_and_disconnects }

fn the_example_subscribes_pipelines_and_disconnects(program: Program) {
    let server = Launch::new(program).start();
    let example = Program::Aewalk.executable().with_file_name("examples/async_client");
    assert!(example.exists(), "run `cargo test` once first");
    let mut command = Command::new(example);
    command.arg(server.port().to_string()).stdout(File::create(server.path("output")).unwrap());
    assert!(Process::spawn(&mut command).wait().success());

    // Each connection has its order, but the two have none between them.
    let output = server.read("output");
    let (replies, news): (Vec<_>, Vec<_>) =
        output.lines().partition(|it| it.starts_with("command"));
    assert_eq!(replies, ["command 1: PONG", "command 2: hello", "command 3: 1"]);
    assert_eq!(news, ["subscriber: subscribe news 1", "subscriber: message news goodbye"]);
}
