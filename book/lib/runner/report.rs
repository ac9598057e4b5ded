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
    /// The trace as text, without its set-up.
    pub fn text(&self, style: Style) -> String {
        let shown = self.events.iter().zip(self.shown()).filter(|&(_, shown)| shown);
        let events: Vec<Event> = shown.map(|(event, _)| event.clone()).collect();
        trace::render_text(&events, style).trim_start().to_string()
    }

    /// For each event, whether it is part of the story. Of the set-up, only the names are, and the
    /// start of the sleep in which `begin` came.
    pub fn shown(&self) -> Vec<bool> {
        let setup = &self.events[..self.begin];
        let heading = setup.iter().rposition(|event| matches!(event.kind, Kind::Iteration { .. }));
        let sleep =
            setup.iter().rposition(|it| matches!(it.kind, Kind::Change(Change::Sleep { .. })));
        let is_shown = |(index, event): (usize, &Event)| {
            index >= self.begin
                || [heading, sleep].contains(&Some(index))
                || matches!(event.kind, Kind::Name { .. })
        };
        self.events.iter().enumerate().map(is_shown).collect()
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
