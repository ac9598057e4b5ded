//! Answers to `long-job` that give one job a whole slice, and differ in which job and when.

use std::collections::VecDeque;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::*;
use exercises::checks::long_job;
use exercises::{NO_DATA, say, sys};

use crate::server::watch;
use crate::verdict::{assert_fails, assert_passes};

const STEPS_PER_SLICE: u32 = 10;

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    SleepsBetweenSlices,
    OldestFirst,
    NewestFirst,
}

struct Answer {
    flaw: Flaw,
    /// Each job's client, and the steps that it has left.
    jobs: VecDeque<(RawFd, u32)>,
    has_timer: bool,
}

type Server = crate::server::Server<Answer>;

fn start(mut el: EventLoop<Server>, listener: RawFd, flaw: Flaw) -> Server {
    watch!(el, listener, AE_READABLE, on_connect);
    Server::new(el, Answer { flaw, jobs: VecDeque::new(), has_timer: false })
}

fn on_connect(server: &mut Server, listener: RawFd, _data: ClientData, _mask: Mask) {
    let Some(fd) = server.accept(listener) else { return };
    watch!(server.el, fd, AE_READABLE, on_readable);
}

fn on_readable(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    let Some(lines) = server.read_lines(fd) else {
        return server.answer.jobs.retain(|job| job.0 != fd);
    };
    for line in lines {
        match line.strip_prefix("WORK ") {
            Some(steps) => server.answer.jobs.push_back((fd, steps.parse().unwrap())),
            None => say(fd, "PONG"),
        }
    }
    if !std::mem::replace(&mut server.answer.has_timer, true) {
        aeCreateTimeEvent(server.el(), Duration::ZERO, handler!(run_slice), NO_DATA, None);
    }
}

fn run_slice(server: &mut Server, _id: TimerId, _data: ClientData) -> Again {
    let Answer { flaw, jobs, has_timer } = &mut server.answer;
    let next = if *flaw == Flaw::NewestFirst { jobs.pop_back() } else { jobs.pop_front() };
    let Some((fd, steps)) = next else {
        *has_timer = false;
        return AE_NOMORE;
    };
    (0..steps.min(STEPS_PER_SLICE)).for_each(|_| sys::work());
    match steps.saturating_sub(STEPS_PER_SLICE) {
        0 => say(fd, "done"),
        left if *flaw == Flaw::OldestFirst => jobs.push_front((fd, left)),
        left => jobs.push_back((fd, left)),
    }
    Again::After(Duration::from_millis(u64::from(*flaw == Flaw::SleepsBetweenSlices)))
}

#[test]
fn taking_turns_at_the_longest_slice_passes() {
    assert_passes(long_job(|el, fd| start(el, fd, Flaw::None)));
}

#[test]
fn sleeping_a_millisecond_between_slices_fails() {
    let exercise = long_job(|el, fd| start(el, fd, Flaw::SleepsBetweenSlices));
    assert_fails(exercise, "a job is done in full, and without dawdling", "slept for 5 ms");
}

#[test]
fn finishing_the_oldest_job_first_fails() {
    let exercise = long_job(|el, fd| start(el, fd, Flaw::OldestFirst));
    assert_fails(exercise, "a short job does not wait for a long one", "bob's short job");
}

#[test]
fn finishing_the_newest_job_first_fails() {
    let exercise = long_job(|el, fd| start(el, fd, Flaw::NewestFirst));
    assert_fails(exercise, "nor for a long one that comes later", "alice's short job");
}
