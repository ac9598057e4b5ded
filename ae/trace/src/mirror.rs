//! A copy of the trace as text, for a debugger to read from the stopped program's memory. Its reader
//! is `book/debugger/tracing.py`.

use std::sync::{LazyLock, Mutex};
use std::{env, hint, slice};

use crate::event::{Event, Kind};
use crate::text::{Style, Text, render_text};

/// A server may run for days, so the oldest half is dropped at this size.
const MOST_BYTES: usize = 1024 * 1024;

/// `None` unless `AEWALK_DEBUGGER` is set.
static WRITER: LazyLock<Option<Mutex<Writer>>> =
    LazyLock::new(|| env::var_os("AEWALK_DEBUGGER").map(|_| Mutex::new(Writer::new())));

static MIRRORED: Mutex<Mirrored> = Mutex::new(Mirrored::EMPTY);

struct Mirrored {
    /// As it would have been printed, with idle iterations folded.
    settled: String,
    /// The iteration under way, for as long as it may yet be folded.
    pending: String,
    /// The server's latest line, after whatever happened outside it since the one before.
    latest: String,
}

struct Writer {
    folding: Text,
    /// It is never told of an iteration, and so holds nothing back.
    prompt: Text,
    /// What has happened outside the server since its latest line.
    outside: String,
}

/// Adds an event to the copy, if the program was started for a debugger.
pub fn mirror(event: &Event) {
    let Some(Ok(mut writer)) = WRITER.as_ref().map(Mutex::lock) else { return };
    if MIRRORED.lock().is_ok_and(|mut mirrored| writer.add(event, &mut mirrored)) {
        line_mirrored();
    }
}

/// Where the debugger's `tnext` puts its breakpoint.
#[inline(never)]
fn line_mirrored() {
    hint::black_box(());
}

impl Mirrored {
    const EMPTY: Self =
        Mirrored { settled: String::new(), pending: String::new(), latest: String::new() };

    fn settle(&mut self, text: &str) {
        self.pending.clear();
        self.settled += text;
        if self.settled.len() > MOST_BYTES {
            let line_ends = self.settled.match_indices('\n').map(|(at, _)| at);
            let cut = line_ends.take_while(|&at| at < MOST_BYTES / 2).last().unwrap_or(0);
            self.settled.replace_range(..cut, "⋮ the older lines are not kept");
        }
    }
}

impl Writer {
    fn new() -> Self {
        let text = || Text::new(Style::default());
        Writer { folding: text(), prompt: text(), outside: String::new() }
    }

    /// Returns whether the event is a line of the server's own.
    fn add(&mut self, event: &Event, mirrored: &mut Mirrored) -> bool {
        let is_iteration = matches!(event.kind, Kind::Iteration { .. });
        let line = match is_iteration {
            true => render_text(slice::from_ref(event), Style::default()),
            false => self.prompt.push(event),
        };
        match self.folding.push(event).as_str() {
            "" if is_iteration && event.depth == 0 && !mirrored.pending.is_empty() => {
                mirrored.pending = format!("\n⋮ only the timers ran\n{line}");
            }
            "" => mirrored.pending += &line,
            text => mirrored.settle(text),
        }

        if line.is_empty() || event.kind.is_outside() || matches!(event.kind, Kind::Turn { .. }) {
            self.outside += &line;
            return false;
        }
        mirrored.latest = self.outside.split_off(0) + &line;
        true
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn mirrored(events: &[Event]) -> Mirrored {
        let (mut writer, mut mirrored) = (Writer::new(), Mirrored::EMPTY);
        events.iter().for_each(|event| _ = writer.add(event, &mut mirrored));
        mirrored
    }

    #[test]
    fn an_iteration_shows_before_anything_has_happened_in_it() {
        let events = crate::capture(|| {
            for _ in 0..4 {
                let _iteration = crate::iteration(|| Duration::ZERO);
            }
            crate::emit(Kind::Note { text: "next".into() });
            crate::fact!("busy");
        });
        let idle = mirrored(&events[..7]);
        assert!(idle.pending.starts_with("\n⋮ only the timers ran\n\n── iteration 4"));

        let whole = mirrored(&events);
        assert_eq!(whole.settled + &whole.pending, render_text(&events, Style::default()));
        assert_eq!(whole.latest, "# next\n· busy\n");
    }

    #[test]
    fn the_oldest_lines_are_dropped() {
        let mut mirrored = Mirrored::EMPTY;
        mirrored.settle(&"· old\n".repeat(MOST_BYTES / 7));
        mirrored.settle("· the newest\n");
        assert!(mirrored.settled.len() < MOST_BYTES * 2 / 3);
        assert!(mirrored.settled.starts_with("⋮ the older lines are not kept\n· old\n"));
        assert!(mirrored.settled.ends_with("· old\n· the newest\n"));
    }
}
