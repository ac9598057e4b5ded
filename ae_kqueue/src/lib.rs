//! The poller for macOS and FreeBSD. Mirrors ae_kqueue.c.
//!
//! Other systems have no kqueue. There this same code runs over a **model** of the two system
//! calls, so that it can be stepped through anywhere. Traces mark the model's calls, and the
//! poller's name is `kqueue-model`.

mod event;
#[cfg_attr(any(target_os = "macos", target_os = "freebsd"), path = "kernel.rs")]
#[cfg_attr(not(any(target_os = "macos", target_os = "freebsd")), path = "model.rs")]
mod sys;

use std::os::fd::RawFd;
use std::time::Duration;
use std::{io, mem};

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, FiredEvent, Mask, Poller};
use event::{Action, Filter, Kevent};

/// The poller's state: the kernel's queue, and room for its answers.
///
/// C: ae_kqueue.c:36-44
struct Kqueue {
    queue: sys::Queue,
    /// What the last `kevent` reported.
    events: Vec<Kevent>,
    /// Scratch space, indexed by descriptor, for merging a descriptor's read and write events into
    /// one mask. All `AE_NONE` between polls.
    events_mask: Vec<Mask>,
}

/// Creates a poller on a new kqueue, or on a model of one where the system has no kqueue.
///
/// C: ae_kqueue.c:62-82
pub fn aeApiCreate() -> io::Result<Box<dyn Poller>> {
    let events = Vec::new();
    let queue = sys::kqueue()?;
    let events_mask = Vec::new();
    Ok(Box::new(Kqueue { queue, events, events_mask }))
}

impl Kqueue {
    fn change(&mut self, action: Action, fd: RawFd, filter: Filter) -> io::Result<()> {
        let result = self.queue.kevent_change(action, Kevent { fd, filter });
        trace::syscall!(sys::ORIGIN, kevent(fd, filter, action) = result);
        result
    }
}

impl Poller for Kqueue {
    /// Makes room for descriptors below `setsize`, which is also the most events per poll.
    ///
    /// C: ae_kqueue.c:84-91
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        // With no room for events, `kevent` would return at once whatever the timeout.
        self.events_mask.resize(setsize.max(1), AE_NONE);
        Ok(())
    }

    /// Registers a filter for each direction in `added`, with one `kevent` call each.
    ///
    /// C: ae_kqueue.c:102-115
    fn aeApiAddEvent(&mut self, fd: RawFd, _current: Mask, added: Mask) -> io::Result<()> {
        let _call = trace::call!(fd, added);
        if added.contains(AE_READABLE) {
            self.change(Action::Add, fd, Filter::Read)?;
        }
        if added.contains(AE_WRITABLE) {
            self.change(Action::Add, fd, Filter::Write)?;
        }
        Ok(())
    }

    /// Deletes the filter of each direction in `removed`, with one `kevent` call each.
    ///
    /// C: ae_kqueue.c:117-129
    fn aeApiDelEvent(&mut self, fd: RawFd, _current: Mask, removed: Mask) {
        let _call = trace::call!(fd, removed);
        // Deleting a filter that was never added fails, harmlessly, with ENOENT.
        if removed.contains(AE_READABLE) {
            let _ = self.change(Action::Delete, fd, Filter::Read);
        }
        if removed.contains(AE_WRITABLE) {
            let _ = self.change(Action::Delete, fd, Filter::Write);
        }
    }

    /// Sleeps in `kevent`, then merges the events into one `fired` entry per ready descriptor.
    ///
    /// C: ae_kqueue.c:131-186
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let _call = trace::call!();
        self.events.clear();
        let result = self.queue.kevent_wait(&mut self.events, self.events_mask.len(), timeout);
        trace::syscall!(sys::ORIGIN, kevent(timeout) = result);
        result?;

        // The two filters of a descriptor are reported as separate events, in any order. The loop
        // needs them in one entry, or it could not choose between reading first and writing first.
        for event in &self.events {
            let direction = if event.filter == Filter::Read { AE_READABLE } else { AE_WRITABLE };
            if let Some(mask) = self.events_mask.get_mut(event.fd as usize) {
                *mask |= direction;
            }
        }
        for event in &self.events {
            if let Some(mask) = self.events_mask.get_mut(event.fd as usize)
                && *mask != AE_NONE
            {
                fired.push(FiredEvent { fd: event.fd, mask: mem::take(mask) });
            }
        }
        Ok(())
    }

    /// Returns `kqueue`, or `kqueue-model` on a system where the model stands in for the kernel.
    ///
    /// C: ae_kqueue.c:188-190
    fn aeApiName(&self) -> &'static str {
        sys::NAME
    }
}
