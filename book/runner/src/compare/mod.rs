//! Plays a scenario against two real server processes under strace, and compares what each did
//! with its clients' sockets.

mod calls;
mod clients;
mod process;

use std::fmt;
use std::path::Path;

use crate::scenario::{Action, ClientAction, Scenario, ScenarioError, ServerAction};
use process::Traced;

/// The directives that redis-server lacks.
const OWN_DIRECTIVES: [&str; 3] = ["poller", "reply-path", "write-barrier"];

/// The system calls of both servers. It is displayed as two columns.
#[derive(Debug)]
pub struct Comparison {
    ours: Vec<String>,
    theirs: Vec<String>,
}

impl Comparison {
    /// Whether the calls are the same in kind, order and result.
    pub fn agrees(&self) -> bool {
        self.ours == self.theirs
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.ours.iter().map(|call| call.chars().count()).max().unwrap_or(0).max(6);
        writeln!(formatter, "{:width$}     redis-server", "aewalk")?;
        for index in 0..self.ours.len().max(self.theirs.len()) {
            let [ours, theirs] =
                [&self.ours, &self.theirs].map(|calls| calls.get(index).map_or("", |it| it));
            writeln!(
                formatter,
                "{ours:width$}  {}  {theirs}",
                if ours == theirs { '│' } else { '≠' }
            )?;
        }
        match self.agrees() {
            true => writeln!(formatter, "They agree."),
            false => Ok(()),
        }
    }
}

/// Says why a scenario cannot be played against a server in another process, if it cannot.
pub fn check_comparable(scenario: &Scenario) -> Result<(), ScenarioError> {
    let refusal = |need: &str| format!("this can't be compared: it needs {need}");
    for words in &scenario.directives {
        if let Some(name) =
            OWN_DIRECTIVES.iter().find(|it| words[0].eq_ignore_ascii_case(it.as_bytes()))
        {
            return Err(ScenarioError::new(
                scenario.name(),
                refusal(&format!("aewalk's own `{name}`")),
            ));
        }
    }
    if scenario.names_servers {
        return Err(ScenarioError::new(scenario.name(), refusal("a network of its own")));
    }
    if !scenario.timers.is_empty() {
        return Err(ScenarioError::new(scenario.name(), refusal("a timer of its own")));
    }
    // A real socket takes megabytes before anything counts towards the limit.
    let limits_output = (scenario.directives.iter())
        .any(|words| words[0].eq_ignore_ascii_case(b"client-output-buffer-limit"));
    for step in &scenario.steps {
        let need = match step.action {
            Action::Client(_, ClientAction::Stall(_)) if limits_output => {
                "a socket of a scripted size"
            }
            Action::Wait(_) | Action::Server(_, ServerAction::Signal(_)) => "the manual clock",
            Action::Server(..) | Action::Route(..) => "a scripted machine",
            Action::Client(_, ClientAction::Write(_) | ClientAction::FailRead(_)) => {
                "a scripted fault"
            }
            _ => continue,
        };
        return Err(scenario.error_at(step.line, refusal(need)));
    }
    Ok(())
}

/// Compares `redis-server`, from the `PATH`, with `program`, which must act as the server when it
/// is called `aewalk-server`. It needs Linux and strace.
pub fn compare(scenario: &Scenario, program: &Path) -> Result<Comparison, ScenarioError> {
    check_comparable(scenario)?;
    let failed = |cause: String| ScenarioError::new(scenario.name(), cause);
    let redis = process::find_tools().map_err(|cause| {
        failed(cause).with_hint("on Debian 12: apt-get install strace redis-server")
    })?;
    let stalls = scenario.has_faults();

    let calls_of = |name: &str, program: &Path| {
        let mut server = Traced::start(name, program, &scenario.directives).map_err(failed)?;
        let log = clients::play(scenario, &mut server)?;
        Ok(calls::on_client_sockets(&log, &scenario.peers, stalls))
    };
    Ok(Comparison {
        ours: calls_of("aewalk-server", program)?,
        theirs: calls_of("redis-server", &redis)?,
    })
}
