//! What the collections share: the limits up to which they stay packed, and how they make a table.

use crate::keyspace::dict::Dict;
use crate::keyspace::sds::Sds;
use crate::state::Server;

/// The directives of these names. `entries` counts elements, and `value` is an element's length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) hash_max_listpack_entries: usize,
    pub(crate) hash_max_listpack_value: u64,
    pub(crate) zset_max_listpack_entries: usize,
    pub(crate) zset_max_listpack_value: u64,
    pub(crate) set_max_intset_entries: usize,
    /// The most elements in one block of a list. From -1 to -5, it stands for 4 to 64 KB instead.
    pub(crate) list_max_listpack_size: i32,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            hash_max_listpack_entries: 512,
            hash_max_listpack_value: 64,
            zset_max_listpack_entries: 128,
            zset_max_listpack_value: 64,
            set_max_intset_entries: 512,
            list_max_listpack_size: -2,
        }
    }
}

/// What a collection must know of the server in order to grow. Redis reads these from globals.
#[derive(Clone, Copy)]
#[cfg_attr(test, derive(Debug))]
pub(crate) struct Policy {
    pub(crate) limits: Limits,
    /// The secret key of the hash function, so that no client can choose elements that collide.
    seed: [u8; 16],
    /// See [`Dict::avoid_resize`].
    pub(crate) avoid_resize: bool,
}

impl Default for Policy {
    /// For reading a file outside a server.
    fn default() -> Self {
        let seed = fastrand::u128(..).to_le_bytes();
        Policy { limits: Limits::default(), seed, avoid_resize: false }
    }
}

impl Policy {
    /// An empty table with buckets for `entries`.
    pub(super) fn table<V: Clone>(&self, entries: usize) -> Dict<V> {
        let mut table = Dict::dictCreate(&self.seed);
        table.reserve(entries);
        table
    }
}

impl Server {
    pub(crate) fn encoding_policy(&self) -> Policy {
        let (limits, seed) = (self.config.limits, self.keyspace.seed);
        Policy { limits, seed, avoid_resize: self.hasActiveChildProcess() }
    }
}

/// A field or a member that was given twice to a collection that is being loaded.
pub(crate) struct Duplicate(pub(crate) Sds);

/// Checks that no two of the elements have the same name.
pub(super) fn check_distinct<T>(
    elements: &[T],
    name: impl Fn(&T) -> &Sds,
) -> Result<(), Duplicate> {
    /// Up to this many, comparing every pair is quicker than sorting.
    const FEW: usize = 8;
    let duplicate = if elements.len() <= FEW {
        let recurs = |at: &usize| elements[..*at].iter().any(|it| name(it) == name(&elements[*at]));
        (1..elements.len()).find(recurs).map(|at| name(&elements[at]))
    } else {
        let mut names: Vec<&Sds> = elements.iter().map(name).collect();
        names.sort_unstable_by_key(|&name| (name.len(), &**name));
        names.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
    };
    duplicate.map_or(Ok(()), |name| Err(Duplicate(name.clone())))
}

/// Estimates the sum of `count` sizes from the first `samples` of them.
pub(super) fn estimate(sizes: impl Iterator<Item = usize>, count: usize, samples: usize) -> usize {
    let samples = samples.min(count);
    let sum: usize = sizes.take(samples).sum();
    (sum as u128 * count as u128 / samples.max(1) as u128) as usize
}
