//! Two sets of bit flags: what to watch a descriptor for, and what an iteration should do.

use std::fmt;

// Callers use each bit by its bare name, as in C, through the constants defined below.
bitflags::bitflags! {
    /// What a descriptor is watched for, or is ready for.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Mask: u8 {
        #[doc(hidden)]
        const AE_READABLE = 1;
        #[doc(hidden)]
        const AE_WRITABLE = 2;
        #[doc(hidden)]
        const AE_BARRIER = 4;
    }

    /// What one call of [`aeProcessEvents`](crate::aeProcessEvents) should do.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Flags: u8 {
        #[doc(hidden)]
        const AE_FILE_EVENTS = 1;
        #[doc(hidden)]
        const AE_TIME_EVENTS = 2;
        #[doc(hidden)]
        const AE_DONT_WAIT = 4;
        #[doc(hidden)]
        const AE_CALL_BEFORE_SLEEP = 8;
        #[doc(hidden)]
        const AE_CALL_AFTER_SLEEP = 16;
    }
}

/// The descriptor is not watched.
pub const AE_NONE: Mask = Mask::empty();
/// A read would not block: there is data, a connection to accept, end of file or an error.
pub const AE_READABLE: Mask = Mask::AE_READABLE;
/// A write would not block: there is room in the send buffer, or an error.
pub const AE_WRITABLE: Mask = Mask::AE_WRITABLE;
/// Used with [`AE_WRITABLE`]: when both directions are ready, call the write handler before the
/// read handler. A reply that the read handler queues is then not written until the next iteration,
/// so the before-sleep hook always runs first.
pub const AE_BARRIER: Mask = Mask::AE_BARRIER;

/// Run the handlers of ready descriptors.
pub const AE_FILE_EVENTS: Flags = Flags::AE_FILE_EVENTS;
/// Run the timers that are due.
pub const AE_TIME_EVENTS: Flags = Flags::AE_TIME_EVENTS;
/// Both kinds of event.
pub const AE_ALL_EVENTS: Flags = AE_FILE_EVENTS.union(AE_TIME_EVENTS);
/// Poll without sleeping.
pub const AE_DONT_WAIT: Flags = Flags::AE_DONT_WAIT;
/// Call the before-sleep hook, just before the poll.
pub const AE_CALL_BEFORE_SLEEP: Flags = Flags::AE_CALL_BEFORE_SLEEP;
/// Call the after-sleep hook, just after the poll.
pub const AE_CALL_AFTER_SLEEP: Flags = Flags::AE_CALL_AFTER_SLEEP;

impl fmt::Display for Mask {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.iter_names().map(|(name, _)| name).collect();
        if names.is_empty() {
            return formatter.write_str("AE_NONE");
        }
        formatter.write_str(&names.join("|"))
    }
}
