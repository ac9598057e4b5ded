//! Taking a quick sample of the keys.

use super::Dict;
use crate::keyspace::sds::Sds;

impl<V: Clone> Dict<V> {
    /// Copies up to `count` keys from a run of buckets that starts at a random one.
    ///
    /// It gives up after ten buckets for each key, so a sparse table may give fewer keys, or none.
    ///
    /// C: dict.c:711-789
    pub(crate) fn dictGetSomeKeys(&self, count: usize, random: &mut fastrand::Rng) -> Vec<Sds> {
        let count = count.min(self.len);
        let mut keys = Vec::with_capacity(count);
        let mut cursor = random.u64(..);
        for _ in 0..count * 10 {
            cursor = self.dictScan(cursor, |key, _| keys.push(Sds::new(key)));
            if keys.len() >= count {
                break;
            }
        }
        keys.truncate(count);
        keys
    }
}
