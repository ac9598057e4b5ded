//! A line for the reader about each step that has been taken.

use trace::{clip, printable, readable};

use crate::scenario::{Action, ClientAction, Hangup, Scenario, Step};

/// How much of a request or a reply is shown.
const SHOWN_BYTES: usize = 60;

/// Nothing for a step that only shapes a trace.
pub(super) fn narrate(scenario: &Scenario, step: &Step) -> Option<String> {
    let (peer, action) = match &step.action {
        Action::Client(peer, action) => (*peer, action),
        Action::Note(text) => return Some(format!("# {}", printable(text))),
        _ => return None,
    };
    let deed = match action {
        ClientAction::Connect => "connects".to_string(),
        ClientAction::Command(argv) => format!("sends the command {}", show(&argv.join(&b' '))),
        ClientAction::Send(bytes) => format!("sends \"{}\"", show(bytes)),
        ClientAction::Expect(bytes) => format!("has received \"{}\"", show(bytes)),
        ClientAction::ExpectNothing => "has received nothing".to_string(),
        ClientAction::ExpectClosed => "finds the connection closed".to_string(),
        ClientAction::Stall(_) => "stops reading, but a real socket has far more room".to_string(),
        ClientAction::Read(Some(count)) => format!("reads {count} bytes"),
        ClientAction::Read(None) => "reads again".to_string(),
        ClientAction::HangUp(Hangup::Close) => "closes the connection".to_string(),
        ClientAction::HangUp(Hangup::Shutdown) => "stops sending, but still reads".to_string(),
        ClientAction::HangUp(Hangup::Reset) => "resets the connection".to_string(),
        ClientAction::Write(_) | ClientAction::FailRead(_) => return None,
    };
    Some(format!("» {} {deed}", scenario.peers[peer]))
}

fn show(bytes: &[u8]) -> String {
    readable(clip(bytes, SHOWN_BYTES)) + if bytes.len() > SHOWN_BYTES { "…" } else { "" }
}
