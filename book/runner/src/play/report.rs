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
    /// By event: whether the scenario's `show` asked for it.
    pub(super) in_focus: Vec<bool>,
    /// The first step that failed.
    pub outcome: Result<(), ScenarioError>,
}

impl Run {
    /// The trace as text, with only what is part of the story.
    pub fn text(&self, style: Style) -> String {
        trace::render_excerpt(self.events.iter().zip(self.story()), style).trim_start().to_string()
    }

    /// For each event that is part of the story, how far it is indented.
    pub fn story(&self) -> Vec<Option<usize>> {
        let mut story: Vec<_> = (0..self.events.len()).map(|index| self.depth(index)).collect();
        if self.has_turns() {
            self.hide_idle_turns(&mut story);
        } else {
            // Of the set-up, only the start of the sleep in which `begin` came is shown.
            let last = |wanted: fn(&Kind) -> bool| {
                self.events[..self.begin].iter().rposition(|event| wanted(&event.kind))
            };
            let heading = last(|kind| matches!(kind, Kind::Iteration { .. }));
            let sleep = last(|kind| matches!(kind, Kind::Change(Change::Sleep { .. })));
            let is_wanted = self.in_focus.get(self.begin) != Some(&false);
            for index in heading.into_iter().chain(sleep).filter(|_| is_wanted) {
                story[index] = Some(self.events[index].depth);
            }
        }
        self.hide_needless_clocks(&mut story);
        story
    }

    /// Whether the scenario names its servers, so that the trace says whose turn it is.
    pub fn has_turns(&self) -> bool {
        self.events.iter().any(|event| matches!(event.kind, Kind::Turn { .. }))
    }

    fn depth(&self, index: usize) -> Option<usize> {
        let Event { depth, kind, .. } = &self.events[index];
        match kind {
            _ if index < self.begin => None,
            Kind::Return | Kind::Name { .. } => None,
            Kind::Turn { .. } => Some(0),
            _ if self.in_focus[index] => Some(*depth),
            Kind::Action { .. } | Kind::Note { .. } | Kind::Clock { .. } => Some(0),
            Kind::Log { .. } | Kind::Fact { what: "the process exits", .. } => Some(1),
            _ => None,
        }
    }

    /// Several servers' timers would bury everything else.
    fn hide_idle_turns(&self, story: &mut [Option<usize>]) {
        let is_not_turn = |_: &Event, next: &Event| !matches!(next.kind, Kind::Turn { .. });
        let mut start = 0;
        for turn in self.events.chunk_by(is_not_turn) {
            let inside = (start..).zip(turn).filter(|(_, event)| !event.kind.is_outside());
            let matters = |(index, event): (usize, &Event)| {
                let is_heading = matches!(event.kind, Kind::Turn { .. } | Kind::Iteration { .. });
                story[index].is_some() && !is_heading && !event.kind.is_routine()
            };
            if !inside.clone().any(matters) {
                inside.for_each(|(index, _)| story[index] = None);
            }
            start += turn.len();
        }
    }

    /// Where the iterations are left out, the time is told only before a line that needs it.
    fn hide_needless_clocks(&self, story: &mut [Option<usize>]) {
        let (has_turns, mut is_needed) = (self.has_turns(), false);
        for (index, event) in self.events.iter().enumerate().rev() {
            if story[index].is_none() {
                continue;
            }
            let is_clock = matches!(event.kind, Kind::Clock { .. });
            if is_clock && !is_needed && (has_turns || !self.in_focus[index]) {
                story[index] = None;
            }
            is_needed = !is_clock && !matches!(event.kind, Kind::Turn { .. });
        }
    }

    /// The same run without what differs between pollers and between systems: the `aeApi*` calls
    /// with all that is inside them, and socket options.
    pub fn portable(self) -> Run {
        let (mut events, mut in_focus) = (Vec::new(), Vec::new());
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
                in_focus.push(self.in_focus[index]);
                begin += usize::from(index < self.begin);
            }
        }
        Run { events, begin, in_focus, outcome: self.outcome }
    }
}
