//! VS Code's launch configuration and its step buttons, over the debug adapter protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::{env, fs, io, iter, thread};

use launch::{Process, on_path};
use serde_json::{Value, json};

use crate::stepping::{MOST_STOPS, Stop, assert_a_poll_is_shown, assert_a_request_is_shown};
use crate::{PATIENCE, assert_shows, root};

/// A session of lldb-dap, stopped in a scenario.
struct Editor {
    _adapter: Process,
    requests: io::PipeWriter,
    messages: Receiver<Value>,
    /// Those that came while another was awaited.
    unread: Vec<Value>,
    sent: u64,
    thread: Value,
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut lines = input.lines().map_while(Result::ok);
    let length = lines.find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    lines.find(String::is_empty)?;
    serde_json::from_reader(input.take(length)).ok()
}

impl Editor {
    fn launch(scenario: &str, function: &str) -> Editor {
        let program = ["lldb-dap", "lldb-dap-19"].into_iter().find_map(on_path).expect("lldb-dap");
        let ((input, requests), (replies, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let mut command = Command::new(&program);
        // So that it finds the Python that it was built for.
        let path = format!("{}:{}", program.parent().unwrap().display(), env::var("PATH").unwrap());
        command.env("PATH", path).stdin(input).stdout(output).stderr(Stdio::null());
        let _adapter = Process::spawn(&mut command).unwrap();
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            let mut replies = BufReader::new(replies);
            iter::from_fn(|| read_message(&mut replies)).try_for_each(|it| sender.send(it))
        });
        let mut editor =
            Editor { _adapter, requests, messages, unread: vec![], sent: 0, thread: Value::Null };

        let file = fs::read_to_string(root().join(".vscode/launch.json")).unwrap();
        let file =
            file.replace("${input:scenario}", scenario).replace("${input:function}", function);
        let mut launch = serde_json::from_str::<Value>(&file).unwrap()["configurations"][0].take();
        // What CodeLLDB does with the key `cargo`, and lldb-dap's form of the environment.
        launch["program"] = env!("CARGO_BIN_EXE_aewalk").into();
        launch["cwd"] = json!(root());
        let variables = launch["env"].as_object().unwrap().iter();
        launch["env"] =
            variables.map(|(name, it)| format!("{name}={}", it.as_str().unwrap())).collect();
        launch["disableASLR"] = false.into();

        editor.ask("initialize", json!({ "adapterID": "lldb", "pathFormat": "path" }));
        editor.send("launch", launch);
        editor.wait_for(|message| message["event"] == "initialized");
        editor.send("configurationDone", json!({}));
        editor.wait_for_stop();
        editor
    }

    fn send(&mut self, command: &str, arguments: Value) {
        self.sent += 1;
        let request = json!({
            "type": "request", "seq": self.sent, "command": command, "arguments": arguments,
        });
        let request = request.to_string();
        write!(self.requests, "Content-Length: {}\r\n\r\n{request}", request.len()).unwrap();
    }

    fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(at)["body"].take();
            }
            let message = self.messages.recv_timeout(PATIENCE);
            let message = message.unwrap_or_else(|error| panic!("{error}: {:#?}", self.unread));
            assert!(message["success"] != false, "{message}");
            self.unread.push(message);
        }
    }

    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        self.send(command, arguments);
        let sent = self.sent;
        self.wait_for(|message| message["request_seq"] == sent)
    }

    fn wait_for_stop(&mut self) {
        assert!(self.stops_again(), "the program has ended");
    }

    fn stops_again(&mut self) -> bool {
        let mut body = self.wait_for(|it| it["event"] == "stopped" || it["event"] == "exited");
        self.thread = body["threadId"].take();
        !self.thread.is_null()
    }

    fn top_frame(&mut self) -> Value {
        self.ask("stackTrace", json!({ "threadId": self.thread, "levels": 1 }))["stackFrames"][0]
            .take()
    }

    fn press(&mut self, button: &str) -> Stop {
        self.ask(button, json!({ "threadId": self.thread }));
        self.wait_for_stop();
        let frame = self.top_frame();
        let path = frame["source"]["path"].as_str().unwrap_or_else(|| panic!("no source: {frame}"));
        Stop::at(path, frame["line"].as_u64().unwrap() as usize)
    }

    /// What a command in the debug console prints.
    fn type_in(&mut self, command: &str) -> String {
        let (expression, frame) = (format!("`{command}"), self.top_frame()["id"].take());
        let request = json!({ "expression": expression, "context": "repl", "frameId": frame });
        self.ask("evaluate", request)["result"].as_str().unwrap().to_string()
    }
}

#[test]
#[ignore = "needs lldb-dap"]
fn step_in_shows_a_request_in_few_stops() {
    let mut editor = Editor::launch("ping", "readQueryFromClient");
    let mut stops: Vec<Stop> = Vec::new();
    while stops.len() < MOST_STOPS && !stops.iter().any(|it| it.is_in("server/src/commands/ping")) {
        stops.push(editor.press("stepIn"));
    }
    assert_a_request_is_shown(&stops);
    assert_shows(&editor.type_in("traced 2"), &["call(alice)", "pingCommand(alice)"]);
    assert_shows(&editor.type_in("client"), &[r#"argv ["PING"]"#]);
}

#[test]
#[ignore = "needs lldb-dap"]
fn no_button_leads_into_the_runner() {
    let mut editor = Editor::launch("ping", "poll");
    assert_a_poll_is_shown(
        &iter::repeat_with(|| editor.press("stepIn")).take(30).collect::<Vec<_>>(),
    );

    editor.type_in("ab aeApiPoll");
    while !editor.press("continue").is_in("ae_") {}
    assert!(editor.press("stepOut").is_in("ae/src/process.rs"));
    assert!(editor.press("next").is_in("ae/src/process.rs"));
}

/// The scenario ends inside a poll.
#[test]
#[ignore = "needs lldb-dap"]
fn a_step_off_the_end_ends_the_session() {
    let mut editor = Editor::launch("ping", "connClose");
    editor.type_in("ab poll");
    assert!(editor.press("continue").is_in("ae/src/process.rs"));
    let has_ended = (0..5).any(|_| {
        editor.ask("stepIn", json!({ "threadId": editor.thread }));
        !editor.stops_again()
    });
    assert!(has_ended);
}
