//! A **model** of how much memory Redis really gets when it asks for some.
//!
//! Redis's allocator, jemalloc, rounds every allocation up, and Redis uses the extra bytes. That
//! decides how many bytes Redis asks `read` for, and where a long reply is split into blocks, so
//! the same rounding is computed here.

/// The size that jemalloc rounds an allocation up to. It has four sizes per power of two.
pub(crate) fn usable_size(requested: usize) -> usize {
    // A client may announce an argument so long that the next power of two does not exist.
    let step = requested.checked_next_power_of_two().map_or(1, |power| (power / 8).max(16));
    requested.next_multiple_of(step)
}

/// The capacity of an sds string (Redis's string type) that was asked to hold `len` bytes. A header
/// and a closing NUL share the allocation, and the header's length field caps the capacity.
pub(crate) fn sds_capacity(len: usize) -> usize {
    let (header, max_len) = match len as u64 {
        0..0x100 => (3, 0xff),
        0x100..0x1_0000 => (5, 0xffff),
        0x1_0000..0x1_0000_0000 => (9, 0xffff_ffff),
        _ => (17, usize::MAX),
    };
    (usable_size(header + len + 1) - header - 1).min(max_len)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lengths that redis-server passes to `read`, seen with strace.
    #[test]
    fn query_buffers_get_the_sizes_that_redis_reads_with() {
        assert_eq!(sds_capacity(16 * 1024), 20474);
        assert_eq!(sds_capacity(100_002), 114_678);
    }

    #[test]
    fn a_size_class_is_its_own_size() {
        for size in [16, 1024, 1280, 16384, 20480] {
            assert_eq!(usable_size(size), size);
        }
        assert_eq!(usable_size(1025), 1280);
    }
}
