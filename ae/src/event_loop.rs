//! The loop's state, and the functions that create, resize and configure it.

use std::collections::VecDeque;
use std::io;
use std::os::fd::RawFd;

use crate::file_event::FileEvent;
use crate::monotonic::Clock;
use crate::poller::{FiredEvent, Poller};
use crate::time_event::TimeEvent;

/// A program's state, which holds the loop and is passed to every handler.
pub trait LoopOwner: Sized {
    /// Returns the event loop. It must be the same loop on every call.
    fn el(&mut self) -> &mut EventLoop<Self>;
}

/// A hook that runs just before or just after the poll, the call in which the loop sleeps.
pub type SleepProc<S> = fn(&mut S);

/// The file descriptors and timers that the loop watches, and the handler to call for each.
///
/// C: ae.h:99-111
pub struct EventLoop<S> {
    /// The highest registered descriptor.
    pub(crate) maxfd: Option<RawFd>,
    pub(crate) next_timer_id: u64,
    /// The registered file events, indexed by file descriptor. Its length is the "set size".
    pub(crate) events: Vec<FileEvent<S>>,
    /// The descriptors that the last poll found ready. The next poll overwrites the list.
    pub(crate) fired: Vec<FiredEvent>,
    /// The timers, newest first. They are not sorted by deadline.
    pub(crate) timers: VecDeque<TimeEvent<S>>,
    pub(crate) stop: bool,
    pub(crate) poller: Box<dyn Poller>,
    pub(crate) before_sleep: Option<SleepProc<S>>,
    pub(crate) after_sleep: Option<SleepProc<S>>,
    pub(crate) dont_wait: bool,
    pub(crate) clock: Clock,
}

impl<S> EventLoop<S> {
    /// The clock that the timers run on.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// The largest set size that the poller can handle.
    pub fn max_setsize(&self) -> usize {
        self.poller.max_setsize()
    }
}

/// Creates an event loop that can watch the file descriptors numbered below `setsize`.
///
/// C: ae.c:67-99
pub fn aeCreateEventLoop<S>(
    poller: Box<dyn Poller>,
    clock: Clock,
    setsize: usize,
) -> io::Result<EventLoop<S>> {
    let _call = trace::call!(setsize);
    let mut el = EventLoop {
        clock,
        events: Vec::new(),
        fired: Vec::new(),
        timers: VecDeque::new(),
        next_timer_id: 0,
        stop: false,
        maxfd: None,
        before_sleep: None,
        after_sleep: None,
        dont_wait: false,
        poller,
    };
    aeResizeSetSize(&mut el, setsize)?;
    Ok(el)
}

/// Frees the loop, as dropping it does. No finalizer runs and no watched descriptor is closed.
///
/// C: ae.c:139-152
pub fn aeDeleteEventLoop<S>(el: EventLoop<S>) {
    drop(el);
}

/// Returns the set size, the number of slots in `events`. Every watched descriptor is below it.
///
/// C: ae.c:102-104
pub fn aeGetSetSize<S>(el: &EventLoop<S>) -> usize {
    el.events.len()
}

/// Changes the set size, the number of slots in `events`. Fails, and changes nothing, if a
/// registered descriptor would not fit or the poller cannot handle that many.
///
/// C: ae.c:121-137
pub fn aeResizeSetSize<S>(el: &mut EventLoop<S>, setsize: usize) -> io::Result<()> {
    if let Some(maxfd) = el.maxfd
        && maxfd as usize >= setsize
    {
        let cause =
            format!("descriptor {maxfd} is registered and needs a larger set than {setsize}");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    el.events.try_reserve_exact(setsize.saturating_sub(el.events.len()))?;
    el.poller.aeApiResize(setsize)?;
    el.events.resize_with(setsize, FileEvent::unused);
    Ok(())
}

/// Sets or clears the flag that makes every poll return at once instead of sleeping.
///
/// C: ae.c:107-112
pub fn aeSetDontWait<S>(el: &mut EventLoop<S>, dont_wait: bool) {
    el.dont_wait = dont_wait;
}

/// Makes [`aeMain`](crate::aeMain) return once the current iteration is complete.
///
/// C: ae.c:154-156
pub fn aeStop<S>(el: &mut EventLoop<S>) {
    el.stop = true;
}

/// Returns the name of the poller in use, such as `epoll`.
///
/// C: ae.c:502-504
pub fn aeGetApiName<S>(el: &EventLoop<S>) -> &'static str {
    el.poller.aeApiName()
}

/// Sets the hook that runs just before each poll.
///
/// C: ae.c:506-508
pub fn aeSetBeforeSleepProc<S>(el: &mut EventLoop<S>, hook: Option<SleepProc<S>>) {
    el.before_sleep = hook;
}

/// Sets the hook that runs just after each poll.
///
/// C: ae.c:510-512
pub fn aeSetAfterSleepProc<S>(el: &mut EventLoop<S>, hook: Option<SleepProc<S>>) {
    el.after_sleep = hook;
}
