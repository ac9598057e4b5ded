//! Writes a running program's trace as it happens.

use std::io::Write;

use crate::text::{Style, Text};
use crate::{json, mirror, record};

/// The forms of a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people.
    #[default]
    Text,
    /// For programs: JSON Lines.
    Json,
}

/// Starts recording this thread into `output`, with a write per event so that nothing is lost in
/// a crash. A failed write is dropped: a full disk or a closed pager must not stop the program.
pub fn stream_to(mut output: impl Write + 'static, format: Format, style: Style) {
    let mut text = Text::new(style);
    if format == Format::Json {
        let _ = output.write_all(json::HEADER.as_bytes());
    }
    record::start(move |event| {
        mirror(&event);
        let rendered = match format {
            Format::Text => text.push(&event),
            Format::Json => json::line(&event),
        };
        let _ = output.write_all(rendered.as_bytes());
    });
}
