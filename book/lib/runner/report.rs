//! What a run leaves behind.

use trace::{Change, Event, Kind, Style};

use crate::scenario::ScenarioError;

/// A scenario's trace, and whether all went as the scenario said.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// Everything from start-up on, as far as the scenario got.
    pub events: Vec<Event>,
    /// The index of the first event after the scenario's `begin`, or zero if it has none.
    pub begin: usize,
    /// The first step that failed.
    pub outcome: Result<(), ScenarioError>,
}

impl Run {
    /// The trace as text, from the sleep in which `begin` came.
    pub fn text(&self, style: Style) -> String {
        let (setup, rest) = self.events.split_at(self.begin);
        let last = |wanted: fn(&Kind) -> bool| setup.iter().rfind(|event| wanted(&event.kind));
        let names = setup.iter().filter(|event| matches!(event.kind, Kind::Name { .. }));
        let heading = last(|kind| matches!(kind, Kind::Iteration { .. }));
        let sleep = last(|kind| matches!(kind, Kind::Change(Change::Sleep { .. })));

        let shown: Vec<Event> = names.chain(heading).chain(sleep).chain(rest).cloned().collect();
        trace::render_text(&shown, style).trim_start().to_string()
    }

    /// The same run without what differs between pollers and between systems: the `aeApi*` calls
    /// with all that is inside them, and socket options.
    pub fn portable(self) -> Run {
        let mut events = Vec::new();
        let mut begin = 0;
        let mut inside_poller = false;
        for (index, mut event) in self.events.into_iter().enumerate() {
            let keep = match &mut event.kind {
                Kind::Call { function, .. } if function.starts_with("aeApi") => {
                    inside_poller = true;
                    false
                }
                Kind::Return if inside_poller => {
                    inside_poller = false;
                    false
                }
                Kind::Syscall { name: "setsockopt" | "fcntl", .. } => false,
                Kind::Syscall { name: name @ "accept4", .. } => {
                    *name = "accept";
                    true
                }
                _ => !inside_poller,
            };
            if keep {
                events.push(event);
                begin += usize::from(index < self.begin);
            }
        }
        Run { events, begin, outcome: self.outcome }
    }
}
