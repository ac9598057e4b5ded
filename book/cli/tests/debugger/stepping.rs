//! Where `step`, `next` and `finish` stop.

use std::path::Path;
use std::{fs, iter};

use crate::{Debugger, assert_shows, root};

under_both!(a_request_takes_few_steps, the_runner_is_never_seen, next_stops_once_on_each_line);

/// From `readQueryFromClient` to `pingCommand`.
pub(crate) const MOST_STOPS: usize = 120;

#[derive(Debug, PartialEq)]
pub(crate) struct Stop {
    /// From the workspace's root.
    path: String,
    line: usize,
    text: String,
}

impl Stop {
    pub(crate) fn at(path: &str, line: usize) -> Stop {
        let relative = Path::new(path).strip_prefix(root()).unwrap_or(Path::new(path));
        let file = fs::read_to_string(root().join(relative)).unwrap_or_default();
        let text = file.lines().nth(line.wrapping_sub(1)).unwrap_or_default().trim().to_string();
        Stop { path: relative.display().to_string(), line, text }
    }

    pub(crate) fn is_in(&self, path: &str) -> bool {
        self.path.starts_with(path)
    }

    fn teaches(&self) -> bool {
        let crates = ["ae/src/", "ae_", "anet/src/", "networking/src/", "server/src/"];
        crates.iter().any(|folder| self.is_in(folder))
            && !self.path.ends_with("traced.rs")
            && self.text.contains(char::is_alphanumeric)
            && !["trace::", "traced::", "fn "].iter().any(|it| self.text.contains(it))
    }
}

/// The place after each of `count` times `command`.
fn stops(debugger: Debugger, arguments: &str, command: &str, count: usize) -> Vec<Stop> {
    // Without the help of the scripts under test.
    let where_am_i = match debugger {
        Debugger::Gdb => {
            "python a = gdb.newest_frame().find_sal(); print(f'{a.symtab.fullname()}:{a.line}')"
        }
        Debugger::Lldb => {
            "script at = lldb.frame.line_entry; print(f'{at.file.fullpath}:{at.line}')"
        }
    };
    let commands: Vec<&str> = iter::repeat_n([command, where_am_i], count).flatten().collect();
    let parse = |output: &String| {
        let (path, line) = output.rsplit_once(':').unwrap_or_else(|| panic!("no place: {output}"));
        Stop::at(path, line.parse().unwrap())
    };
    debugger.session(arguments, &commands).iter().skip(2).step_by(2).map(parse).collect()
}

#[track_caller]
pub(crate) fn assert_all_teach(stops: &[Stop]) {
    assert_eq!(stops.iter().find(|stop| !stop.teaches()), None);
    assert_eq!(stops.windows(2).find(|pair| pair[0] == pair[1]), None);
}

/// The stops from `readQueryFromClient` on must reach the command, by way of each of its stages.
#[track_caller]
pub(crate) fn assert_a_request_is_shown(stops: &[Stop]) {
    assert_all_teach(stops);
    let mut rest = stops.iter();
    for text in [
        "connRead(",
        "libc::read(",
        "processInputBuffer(",
        "request.multibulklen -= 1",
        "lookupCommand(",
        ".proc)(",
    ] {
        assert!(rest.any(|stop| stop.text.contains(text)), "no `{text}` in turn in {stops:#?}");
    }
    assert!(rest.any(|stop| stop.is_in("server/src/commands/ping.rs")), "{stops:#?}");
    println!("{} stops to pingCommand", stops.len() - rest.count());
}

/// The stops from `poll` on must be the poller's, and then the loop's again.
#[track_caller]
pub(crate) fn assert_a_poll_is_shown(stops: &[Stop]) {
    assert_all_teach(stops);
    let call = stops.iter().position(|stop| stop.text.contains(".aeApiPoll(")).unwrap();
    let next = stops[call + 1..].iter().find(|stop| !stop.is_in("ae_"));
    assert!(stops[call + 1].is_in("ae_"), "{stops:#?}");
    assert!(next.is_some_and(|stop| stop.is_in("ae/src/process.rs")), "{stops:#?}");
}

fn a_request_takes_few_steps(debugger: Debugger) {
    let arguments = "ping --break readQueryFromClient";
    assert_a_request_is_shown(&stops(debugger, arguments, "step", MOST_STOPS));
}

/// It stands before the poller, and before a scripted socket.
fn the_runner_is_never_seen(debugger: Debugger) {
    assert_a_poll_is_shown(&stops(debugger, "ping --break poll", "step", 30));

    let writing = stops(debugger, "slow-reader --break writeToClient", "step", 25);
    assert_all_teach(&writing);
    assert!(writing.iter().any(|stop| stop.text.contains("libc::write")), "{writing:#?}");

    let outputs = debugger.session("ping --break aeApiPoll", &["finish", "calls"]);
    assert_shows(&outputs[1], &["…poll… at …process.rs:…"]);
    assert!(outputs[2].starts_with("poll "), "{}", outputs[2]);
}

/// `ab` is also the way into a function that `step` passes over.
fn next_stops_once_on_each_line(debugger: Debugger) {
    let checks = stops(debugger, "ping --break check_circumstances", "next", 6);
    assert_all_teach(&checks);
    assert!(checks.iter().all(|stop| stop.path == checks[0].path), "{checks:#?}");
    assert!(checks.is_sorted_by(|one, next| one.line < next.line), "{checks:#?}");
}
