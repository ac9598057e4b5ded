//! The steps that a story is made of.

use std::collections::VecDeque;
use std::io::Write;
use std::mem;
use std::os::fd::RawFd;
use std::time::Duration;

use super::signal::raise_sighup;
use super::world::{Name, Rule, World, announce, world};
use crate::report::{Outcome, require};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum When {
    /// Once the server has nothing left to do.
    #[default]
    Asleep,
    /// At the next poll, however busy the server is.
    NextPoll,
    /// With the step before, so that one poll sees both.
    Together,
}

/// What a step asks of the poll that it runs in.
pub(super) enum Effect {
    None,
    Wait(Duration),
    Interrupt,
    FalseAlarm(RawFd),
}

pub(super) struct Step {
    pub(super) when: When,
    pub(super) run: Box<dyn FnOnce() -> Result<Effect, String>>,
}

#[derive(Default)]
pub(crate) struct Story {
    pub(super) steps: VecDeque<Step>,
    pub(super) rule: Option<Rule>,
    next: When,
}

impl Story {
    fn step(mut self, run: impl FnOnce() -> Result<Effect, String> + 'static) -> Self {
        self.steps.push_back(Step { when: mem::take(&mut self.next), run: Box::new(run) });
        self
    }

    /// Adds a step that runs any code on the `World`.
    pub(crate) fn then(self, run: impl FnOnce(&mut World) -> Outcome + 'static) -> Self {
        self.step(|| world(run).map(|()| Effect::None))
    }

    pub(crate) fn always(self, rule: Rule) -> Self {
        Story { rule: Some(rule), ..self }
    }

    pub(crate) fn and(self) -> Self {
        Story { next: When::Together, ..self }
    }

    pub(crate) fn at_next_poll(self) -> Self {
        Story { next: When::NextPoll, ..self }
    }

    pub(crate) fn connect(self, name: Name) -> Self {
        self.then(move |world| {
            announce(name, "connects", None);
            world.connect(name).map_err(|error| format!("{name} could not connect: {error}"))
        })
    }

    pub(crate) fn send(self, name: Name, text: &'static str) -> Self {
        self.send_bytes(name, text.as_bytes())
    }

    pub(crate) fn send_bytes(self, name: Name, bytes: &'static [u8]) -> Self {
        self.expect_open(name).and().then(move |world| {
            announce(name, "sends", Some(bytes));
            world.peer(name).silent_since = world.now();
            let stream = world.peer(name).stream.as_mut().expect("she has not closed");
            stream.write_all(bytes).map_err(|error| format!("{name} can't send: {error}"))
        })
    }

    pub(crate) fn close(self, name: Name) -> Self {
        self.then(move |world| {
            announce(name, "closes", None);
            let peer = world.peer(name);
            (peer.stream, peer.room) = (None, None);
            Ok(())
        })
    }

    /// Closes the client's end so that the server's next read fails, with a scripted `ECONNRESET`.
    pub(crate) fn reset(self, name: Name) -> Self {
        self.then(move |world| {
            announce(name, "resets the connection", None);
            let peer = world.peer(name);
            (peer.stream, peer.room, peer.failed_reads) = (None, None, Some(0));
            Ok(())
        })
    }

    pub(crate) fn stall(self, name: Name, room: usize) -> Self {
        self.then(move |world| {
            announce(name, &format!("stops reading, with room for {room} more bytes"), None);
            world.peer(name).room = Some(room);
            Ok(())
        })
    }

    pub(crate) fn resume(self, name: Name) -> Self {
        self.then(move |world| {
            announce(name, "reads on", None);
            world.peer(name).room = None;
            Ok(())
        })
    }

    pub(crate) fn wait(self, milliseconds: u64) -> Self {
        self.step(move || Ok(Effect::Wait(Duration::from_millis(milliseconds))))
    }

    /// Makes the poll report the client as readable, although it has sent nothing.
    pub(crate) fn false_alarm(self, name: Name) -> Self {
        self.expect_open(name).and().step(move || {
            announce(name, "is reported readable by mistake", None);
            Ok(world(|world| world.fd_of(name)).map_or(Effect::None, Effect::FalseAlarm))
        })
    }

    /// Makes the poll report the listener as readable, although nobody is waiting.
    pub(crate) fn false_alarm_on_listener(self) -> Self {
        self.step(|| {
            announce("the listener", "is reported readable, with nobody waiting", None);
            Ok(Effect::FalseAlarm(world(|world| world.listener_fd())))
        })
    }

    /// Raises a real SIGHUP `times` times. Without `interrupts`, the signals count as arriving just
    /// before the poll, too early to interrupt it.
    pub(crate) fn sighup(self, times: usize, interrupts: bool) -> Self {
        self.step(move || {
            let moment = if interrupts { "during the poll" } else { "just before the poll begins" };
            raise_sighup(times, moment);
            Ok(if interrupts { Effect::Interrupt } else { Effect::None })
        })
    }

    /// Checks that the client has received exactly `text` since its last `expect`.
    pub(crate) fn expect(self, name: Name, text: &'static str) -> Self {
        self.then(move |world| {
            let received = mem::take(&mut world.peer(name).received);
            let show = |bytes: &[u8]| match bytes {
                [] => "nothing".to_string(),
                _ => format!("\"{}\"", trace::escape_bytes(bytes)),
            };
            let (wanted, got) = (show(text.as_bytes()), show(&received));
            require(
                received == text.as_bytes(),
                format!("The server has gone to sleep. By now {name} should have received {wanted}, but got {got}."),
            )
        })
    }

    pub(crate) fn expect_open(self, name: Name) -> Self {
        self.then(move |world| {
            let cause = format!("The server has closed {name}'s connection, and should not have.");
            require(world.peer(name).closed_at.is_none(), cause)
        })
    }

    pub(crate) fn expect_closed(self, name: Name) -> Self {
        self.then(move |world| {
            let cause = format!("The server has gone to sleep with {name}'s socket still open.");
            require(world.fd_of(name).is_none(), cause)
        })
    }
}
