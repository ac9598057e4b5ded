//! Plays a story, a script of client actions and checks, against a reader's server, on one thread.
//!
//! The story's steps run inside the poll, at the moments when the server would be asleep. So the
//! loop makes no iteration that it wouldn't make for real, and every run is the same.

mod poller;
mod signal;
mod story;
mod world;

use std::os::fd::RawFd;

use ae::{
    AE_ALL_EVENTS, AE_CALL_AFTER_SLEEP, AE_CALL_BEFORE_SLEEP, EventLoop, LoopOwner,
    aeCreateEventLoop, aeProcessEvents,
};

use crate::report::{Exercise, Outcome};
pub(crate) use signal::raise_sighup;
pub(crate) use story::Story;
pub(crate) use world::{Name, Socket, World, world};

/// Makes a server from an empty loop and a listener.
pub type Start<S> = fn(EventLoop<S>, RawFd) -> S;

/// Collects the stories of one exercise.
pub(crate) struct Stage<S> {
    start: Start<S>,
    pub(crate) exercise: Exercise,
}

impl<S: LoopOwner + 'static> Stage<S> {
    pub(crate) fn new(start: Start<S>) -> Self {
        Stage { start, exercise: Exercise::default() }
    }

    pub(crate) fn story(self, title: &str, reason: &'static str, tell: fn(Story) -> Story) -> Self {
        let run = move || play(self.start, tell(Story::default()));
        Stage { exercise: self.exercise.check(title, reason, run), ..self }
    }
}

/// Closes a story's sockets even after a panic, so that the next story gets the same numbers.
struct Teardown;

impl Drop for Teardown {
    fn drop(&mut self) {
        World::destroy();
    }
}

fn play<S: LoopOwner>(start: Start<S>, story: Story) -> Outcome {
    let cannot = |error| format!("The check could not be set up: {error}");
    let (listener, clock) = World::create(story.rule).map_err(cannot)?;
    let _teardown = Teardown;
    let poller = Box::new(poller::Director::new(story.steps));
    let el = trace::muted(|| aeCreateEventLoop(poller, clock, 1024)).map_err(cannot)?;
    let mut server = start(el, listener);
    loop {
        aeProcessEvents(&mut server, AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP);
        if let Some(outcome) = world(|world| world.outcome.take()) {
            return outcome;
        }
    }
}
