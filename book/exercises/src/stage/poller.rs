//! A poller that plays the story where a real one would sleep.

use std::collections::VecDeque;
use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, FiredEvent, Mask, Poller, timeout_in_ms};
use trace::Kind;

use super::story::{Effect, Step, When};
use super::world::{World, world};
use crate::report::{Outcome, require};
use crate::sys;

/// After this many iterations in a row that neither sleep nor make progress, the loop is spinning.
const MOST_IDLE_ITERATIONS: usize = 3;
/// No story lasts this many milliseconds or needs this many polls, so reaching it also counts as
/// spinning.
const MOST_POLLS: usize = 5000;

pub(super) struct Director {
    steps: VecDeque<Step>,
    /// The story pauses until the clock shows this.
    resume_at: Duration,
    idle_iterations: usize,
}

impl Director {
    pub(super) fn new(steps: VecDeque<Step>) -> Self {
        Director { steps, resume_at: Duration::ZERO, idle_iterations: 0 }
    }

    /// Checks what the server has done since the last poll.
    fn review(&mut self, world: &mut World) -> Outcome {
        world.deliver();
        world.apply_rule();
        world.fault.take().map_or(Ok(()), Err)?;
        self.idle_iterations = if world.progressed { 0 } else { self.idle_iterations + 1 };
        (world.progressed, world.calls_since_poll, world.disk.syncs_since_poll) = (false, 0, 0);
        world.polls += 1;
        require(
            self.idle_iterations < MOST_IDLE_ITERATIONS && world.polls < MOST_POLLS,
            "The loop is spinning: every poll returns at once, and then nothing gets done. It \
             would use a whole core for as long as it ran.",
        )
    }

    /// Runs the story's steps until the poll should return. Returns false if the story is over.
    fn sleep(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> Result<bool, String> {
        world(|world| self.review(world))?;
        let clock = world(|world| world.clock.clone());
        // Whole milliseconds, as with epoll. So a server that sleeps at all stays below `MOST_POLLS`.
        let limit = u64::try_from(timeout_in_ms(timeout)).map(Duration::from_millis);
        let deadline = clock.getMonotonicUs().saturating_add(limit.unwrap_or(Duration::MAX));
        if self.next_is(When::NextPoll) && self.perform(fired)? {
            return Ok(true);
        }
        loop {
            world(|world| find_ready(world, fired))?;
            let now = clock.getMonotonicUs();
            if !fired.is_empty() || now >= deadline {
                return Ok(true);
            }
            self.idle_iterations = 0;
            if now < self.resume_at {
                clock.sleep(self.resume_at.min(deadline) - now);
                trace::emit(Kind::Clock { now_us: clock.getMonotonicUs().as_micros() as u64 });
            } else if self.steps.is_empty() {
                return Ok(false);
            } else if self.perform(fired)? {
                return Ok(true);
            }
        }
    }

    fn next_is(&self, when: When) -> bool {
        self.steps.front().is_some_and(|step| step.when == when)
    }

    /// Runs the next step, and those that go with it. Returns true if that ends the poll.
    fn perform(&mut self, fired: &mut Vec<FiredEvent>) -> Result<bool, String> {
        while let Some(step) = self.steps.pop_front() {
            match (step.run)()? {
                Effect::None => {}
                Effect::Wait(time) => self.resume_at = world(|world| world.now()) + time,
                Effect::Interrupt => return Ok(true),
                Effect::FalseAlarm(fd) => {
                    fired.push(FiredEvent { fd, mask: AE_READABLE });
                    return Ok(true);
                }
            }
            if !self.next_is(When::Together) {
                break;
            }
        }
        world(|world| {
            world.deliver();
            world.fault.take().map_or(Ok(false), Err)
        })
    }
}

/// Asks the kernel which watched descriptors are ready, lowest first. A socket that the story has
/// scripted as full is not writable.
fn find_ready(world: &World, fired: &mut Vec<FiredEvent>) -> Outcome {
    for (&fd, &watched) in world.masks.iter().filter(|(_, mask)| **mask != AE_NONE) {
        let mut list = [libc::pollfd { fd, events: libc::POLLIN | libc::POLLOUT, revents: 0 }];
        trace::muted(|| sys::poll(&mut list, 0)).map_err(|error| format!("poll: {error}"))?;
        let has = |bits| list[0].revents & (bits | libc::POLLERR | libc::POLLHUP) != 0;
        let mut ready = AE_NONE;
        ready.set(AE_READABLE, has(libc::POLLIN));
        ready.set(AE_WRITABLE, has(libc::POLLOUT) && world.room(fd) != Some(0));
        if ready.intersects(watched) {
            fired.push(FiredEvent { fd, mask: ready & watched });
        }
    }
    Ok(())
}

impl Poller for Director {
    fn aeApiResize(&mut self, _setsize: usize) -> io::Result<()> {
        Ok(())
    }

    fn aeApiAddEvent(&mut self, fd: RawFd, current: Mask, added: Mask) -> io::Result<()> {
        world(|world| world.masks.insert(fd, current | added));
        Ok(())
    }

    fn aeApiDelEvent(&mut self, fd: RawFd, current: Mask, removed: Mask) {
        world(|world| world.masks.insert(fd, current - removed));
    }

    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let goes_on = self.sleep(timeout, fired);
        world(|world| world.last_poll_ended = world.now());
        if goes_on != Ok(true) {
            trace::stop();
            fired.clear();
            world(|world| world.outcome = Some(goes_on.map(drop)));
        }
        Ok(())
    }

    fn aeApiName(&self) -> &'static str {
        "story"
    }
}
