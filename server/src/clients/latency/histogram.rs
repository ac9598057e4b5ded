//! A histogram of one command's times, for `LATENCY HISTOGRAM`.

use std::time::Duration;

/// The buckets end at 2^10 to 2^30 nanoseconds, which is about a microsecond to about a second.
const FIRST_POWER: u32 = 10;
const BUCKETS: usize = 21;

/// How many calls fall in each bucket. The last bucket also takes everything longer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Histogram([u64; BUCKETS]);

impl Histogram {
    /// Counts one call.
    ///
    /// C: server.c:3222-3230
    #[inline]
    pub(crate) fn updateCommandLatencyHistogram(&mut self, duration: Duration) {
        let nanos = if duration.as_secs() > 0 { 1_000_000_000 } else { duration.subsec_nanos() };
        let bucket = (nanos >> FIRST_POWER).checked_ilog2().map_or(0, |power| power + 1);
        self.0[bucket as usize] += 1;
    }

    pub(super) fn calls(&self) -> u64 {
        self.0.iter().sum()
    }

    /// For each bucket that is not empty, its label in microseconds and how many calls took no longer.
    pub(super) fn cumulative(&self) -> Vec<(u64, u64)> {
        let mut total = 0;
        let used = (FIRST_POWER..).zip(self.0).filter(|&(_, count)| count > 0);
        used.map(|(power, count)| {
            total += count;
            (label(power), total)
        })
        .collect()
    }
}

/// Redis's histogram is exact to 1 part in 128, and reports the upper end of that margin. Tools
/// know its labels, such as 33 and 66, so these are the same.
fn label(power: u32) -> u64 {
    let end = 1u64 << power;
    (end + end / 128).min(1 << 30) / 1000
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_buckets_have_the_labels_of_redis_and_add_up() {
        let mut histogram = Histogram::default();
        for micros in [0, 1, 30, 3_100, 20_200, 1_200_000, 90_000_000] {
            histogram.updateCommandLatencyHistogram(Duration::from_micros(micros));
        }
        assert_eq!(histogram.cumulative(), [(1, 2), (33, 3), (4227, 4), (33816, 5), (1073741, 7)]);
    }
}
