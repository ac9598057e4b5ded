//! Logs our server's function calls, with its own trace.

use std::io;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use super::functions::{POLL, TRACED_POLL};
use super::process::{CALLS, CONFIG, Tracer};

pub(super) struct OwnTrace;

impl Tracer for OwnTrace {
    const HOW: &str = "with a trace";

    fn command(&self, program: &str, _folder: &Path) -> io::Result<Command> {
        let mut command = Command::new(program);
        command.args([CONFIG, "--trace", CALLS, "--trace-format", "json"]);
        Ok(command)
    }

    fn is_polling(&self, tail: &str) -> bool {
        tail.lines().next_back().and_then(call) == Some(POLL)
    }

    fn has_stopped(&self, state: char, _tail: &str) -> bool {
        state == 'T'
    }
}

/// The functions that were entered, from the first poll on.
pub(super) fn calls(log: &str) -> Vec<&str> {
    log.lines().filter_map(call).skip_while(|name| *name != POLL).collect()
}

/// The function that a line of the trace enters, if it enters one.
fn call(line: &str) -> Option<&str> {
    #[derive(Deserialize)]
    struct Call<'a> {
        function: &'a str,
    }
    let Call { function } = serde_json::from_str(line).ok()?;
    Some(if function == TRACED_POLL { POLL } else { function })
}
