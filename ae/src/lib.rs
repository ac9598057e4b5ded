//! An event loop: it sleeps until a file descriptor is ready or a timer is due, and calls the
//! function (the handler) that was registered for it. Mirrors Redis's ae.c, ae.h and monotonic.c.
//!
//! In C, handlers reach the program's state through a global variable. Here the state is a struct
//! that owns the loop, implements [`LoopOwner`], and is passed to every handler.
//!
//! ```
//! use std::time::Duration;
//! use ae::*;
//!
//! struct Counter {
//!     el: EventLoop<Counter>,
//!     ticks: u32,
//! }
//!
//! impl LoopOwner for Counter {
//!     fn el(&mut self) -> &mut EventLoop<Self> {
//!         &mut self.el
//!     }
//! }
//!
//! fn tick(counter: &mut Counter, _id: TimerId, _data: ClientData) -> Again {
//!     counter.ticks += 1;
//!     if counter.ticks < 3 {
//!         return Again::After(Duration::from_millis(1));
//!     }
//!     aeStop(&mut counter.el);
//!     AE_NOMORE
//! }
//!
//! let mut el = aeCreateEventLoop(ae_select::aeApiCreate(), Clock::system(), 64)?;
//! aeCreateTimeEvent(&mut el, Duration::ZERO, handler!(tick), ClientData::NONE, None);
//! let mut counter = Counter { el, ticks: 0 };
//! aeMain(&mut counter);
//! assert_eq!(counter.ticks, 3);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! `examples/echo.rs` is a whole server.

mod event_loop;
mod file_event;
mod flags;
mod handler;
mod monotonic;
mod poller;
mod process;
mod time_event;
mod traced;
mod wait;

pub use event_loop::{
    EventLoop, LoopOwner, SleepProc, aeCreateEventLoop, aeDeleteEventLoop, aeGetApiName,
    aeGetSetSize, aeResizeSetSize, aeSetAfterSleepProc, aeSetBeforeSleepProc, aeSetDontWait,
    aeStop,
};
pub use file_event::{
    FileProc, aeCreateFileEvent, aeDeleteFileEvent, aeGetFileClientData, aeGetFileEvents,
};
pub use flags::{
    AE_ALL_EVENTS, AE_BARRIER, AE_CALL_AFTER_SLEEP, AE_CALL_BEFORE_SLEEP, AE_DONT_WAIT,
    AE_FILE_EVENTS, AE_NONE, AE_READABLE, AE_TIME_EVENTS, AE_WRITABLE, Flags, Mask,
};
pub use handler::{ClientData, Handler};
pub use monotonic::Clock;
pub use poller::{FiredEvent, Poller, syscall_result, timeout_in_ms};
pub use process::{aeMain, aeProcessEvents};
pub use time_event::{
    AE_NOMORE, Again, FinalizerProc, NoSuchTimer, TimeProc, TimerId, aeCreateTimeEvent,
    aeDeleteTimeEvent,
};
pub use wait::aeWait;
