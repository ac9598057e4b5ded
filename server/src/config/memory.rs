//! The values of the directives for eviction, and for freeing memory in the background.

use super::kinds::Choice;

#[derive(Clone, Copy)]
pub(crate) struct EvictionConfig {
    pub(crate) policy: Policy,
    /// How many keys of each database are sampled for one eviction.
    pub(crate) samples: usize,
    /// From 0 to 100: how long eviction may keep clients waiting.
    pub(crate) tenacity: u8,
    /// The higher it is, the more uses it takes to raise a key's LFU counter.
    pub(crate) lfu_log_factor: u32,
    /// The idle minutes that lower an LFU counter by one, or zero for never.
    pub(crate) lfu_decay_time: u32,
}

impl Default for EvictionConfig {
    fn default() -> Self {
        EvictionConfig {
            policy: Policy::NoEviction,
            samples: 5,
            tenacity: 10,
            lfu_log_factor: 10,
            lfu_decay_time: 1,
        }
    }
}

/// `maxmemory-policy`: which keys may be evicted, and which of them go first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Policy {
    NoEviction,
    Evict(Scope, Order),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    AllKeys,
    /// Only the keys that have a deadline.
    Volatile,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// The least recently used first.
    Lru,
    /// The least frequently used first.
    Lfu,
    /// The earliest deadline first.
    Ttl,
    Random,
}

pub(super) const POLICIES: Choice<Policy> = Choice(&[
    ("volatile-lru", Policy::Evict(Scope::Volatile, Order::Lru)),
    ("volatile-lfu", Policy::Evict(Scope::Volatile, Order::Lfu)),
    ("volatile-random", Policy::Evict(Scope::Volatile, Order::Random)),
    ("volatile-ttl", Policy::Evict(Scope::Volatile, Order::Ttl)),
    ("allkeys-lru", Policy::Evict(Scope::AllKeys, Order::Lru)),
    ("allkeys-lfu", Policy::Evict(Scope::AllKeys, Order::Lfu)),
    ("allkeys-random", Policy::Evict(Scope::AllKeys, Order::Random)),
    ("noeviction", Policy::NoEviction),
]);

impl Policy {
    pub(crate) fn name(self) -> &'static str {
        POLICIES.name_of(self)
    }

    pub(crate) fn order(self) -> Option<Order> {
        match self {
            Policy::NoEviction => None,
            Policy::Evict(_, order) => Some(order),
        }
    }
}

/// Where a deleted value's memory is freed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Freeing {
    /// On the loop's thread, before the command goes on.
    #[default]
    Sync,
    /// On a background thread, if the value is big enough for that to pay.
    Lazy,
}

impl Freeing {
    /// The command that deletes a key in this way, for the AOF and the replicas.
    pub(crate) fn command(self) -> &'static [u8] {
        match self {
            Freeing::Sync => b"DEL",
            Freeing::Lazy => b"UNLINK",
        }
    }
}

/// The five `lazyfree-lazy-*` directives, one for each reason to delete a value.
#[derive(Clone, Copy, Default)]
pub(crate) struct LazyfreeConfig {
    pub(crate) eviction: Freeing,
    pub(crate) expire: Freeing,
    /// As a side effect, as when `SET` or `RENAME` replaces a value.
    pub(crate) server_del: Freeing,
    /// `DEL` and `GETDEL`.
    pub(crate) user_del: Freeing,
    /// `FLUSHDB` and `FLUSHALL`, without `SYNC` or `ASYNC`.
    pub(crate) user_flush: Freeing,
}
