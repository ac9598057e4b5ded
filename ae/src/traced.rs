//! How the loop's state appears in a trace. Nothing here affects the loop.

use std::os::fd::RawFd;
use std::time::Duration;

use trace::{Change, Traced, Value};

use crate::event_loop::EventLoop;
use crate::file_event::FileEvent;
use crate::flags::{AE_READABLE, AE_WRITABLE, Mask};
use crate::handler::Handler;
use crate::poller::FiredEvent;
use crate::time_event::{TimeEvent, TimerId};

impl Traced for Mask {
    fn to_value(&self) -> Value {
        Value::Word(self.to_string())
    }
}

impl<F> Traced for Handler<F> {
    fn to_value(&self) -> Value {
        self.name().to_value()
    }
}

impl Traced for TimerId {
    fn to_value(&self) -> Value {
        self.0.to_value()
    }
}

fn micros(time: Duration) -> u64 {
    u64::try_from(time.as_micros()).unwrap_or(u64::MAX)
}

#[track_caller]
pub(crate) fn iteration<S>(el: &EventLoop<S>) -> trace::Call {
    trace::iteration(|| el.clock.getMonotonicUs())
}

#[track_caller]
pub(crate) fn file_event<S>(fd: RawFd, event: &FileEvent<S>) {
    trace::change(|| Change::FileEvent {
        fd,
        mask: event.mask.to_string(),
        on_readable: event.handler(AE_READABLE).map(|handler| handler.name()),
        on_writable: event.handler(AE_WRITABLE).map(|handler| handler.name()),
    });
}

#[inline]
#[track_caller]
pub(crate) fn sleep(timeout: Option<Duration>) {
    trace::change(|| Change::Sleep { timeout_us: timeout.map(micros) });
}

#[inline]
#[track_caller]
pub(crate) fn fired(fired: &[FiredEvent]) {
    let entry = |event: &FiredEvent| trace::Fired { fd: event.fd, mask: event.mask.to_string() };
    trace::change(|| Change::Fired { ready: fired.iter().map(entry).collect() });
}

#[track_caller]
pub(crate) fn timer_set<S>(timer: &TimeEvent<S>) {
    trace::change(|| Change::TimerSet {
        id: timer.id.0,
        handler: timer.time_proc.name(),
        when_us: micros(timer.when),
    });
}

#[track_caller]
pub(crate) fn timer_deleted(id: TimerId) {
    trace::change(|| Change::TimerDeleted { id: id.0 });
}

#[track_caller]
pub(crate) fn timer_freed(id: TimerId) {
    trace::change(|| Change::TimerFreed { id: id.0 });
}
