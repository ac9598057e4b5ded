//! The JSON form: a header line, then an object per line.

use crate::event::Event;

pub(crate) const HEADER: &str = "{\"format\":\"aewalk-trace\",\"version\":1}\n";

/// A whole trace as JSON Lines.
pub fn render_json(events: &[Event]) -> String {
    let mut text = HEADER.to_string();
    text.extend(events.iter().map(line));
    text
}

pub(crate) fn line(event: &Event) -> String {
    serde_json::to_string(event).expect("events hold only strings, numbers and lists") + "\n"
}
