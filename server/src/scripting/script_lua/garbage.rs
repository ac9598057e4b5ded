//! Collecting what a script leaves behind.
//!
//! Lua collects in small steps, but only while it allocates. The garbage of one large script would
//! stay until many more had run, and would count towards `maxmemory` and towards Lua's own limit.

use std::cell::Cell;

use mlua::Lua;

/// Lua's own steps keep its memory under about three times what is in use. Past this many times,
/// and this many bytes more, they have fallen behind.
const TOLERATED_GROWTH: usize = 4;
const TOLERATED_BYTES: usize = 1 << 20;

pub(super) struct Collector {
    /// An estimate of the bytes that are not garbage: the libraries and the cached scripts.
    live: Cell<usize>,
}

impl Collector {
    pub(super) fn new(lua: &Lua) -> Self {
        Collector { live: Cell::new(lua.used_memory()) }
    }

    /// Notes that a script of about this size has been cached.
    pub(super) fn note_kept(&self, bytes: usize) {
        self.live.set(self.live.get() + bytes);
    }

    /// Collects all the garbage if there is much. That takes less time than it took to make it.
    pub(super) fn collect_if_due(&self, lua: &Lua) {
        let mut used = lua.used_memory();
        self.live.set(self.live.get().min(used));
        if used <= self.live.get() * TOLERATED_GROWTH + TOLERATED_BYTES {
            return;
        }
        // One collection only halves Lua's stack, string table and buffer for joining strings.
        while lua.gc_collect().is_ok() && lua.used_memory() < used - used / 8 {
            used = lua.used_memory();
        }
        self.live.set(lua.used_memory());
    }
}
