//! Counts the memory that is in use, by standing between the program and the system's allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::env;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static USED: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

/// How many bytes are allocated and not yet freed, without the allocator's own overhead.
///
/// C: zmalloc.c:409-413
pub(crate) fn zmalloc_used_memory() -> u64 {
    USED.load(Relaxed) as u64
}

pub(crate) fn peak_memory() -> u64 {
    PEAK.load(Relaxed) as u64
}

/// Tells glibc's allocator to merge each freed block with its free neighbours at once.
///
/// By default it sets small blocks aside unmerged, in its "fast bins", and merges all of them when a
/// large block is next wanted. After a million frees, that stalls whichever command comes next. The
/// setting covers every thread. Other allocators have no such bins, and this does nothing there.
pub(crate) fn merge_freed_blocks_at_once() {
    // Whoever has set the fast bins' size by hand gets what they asked for.
    if env::var("GLIBC_TUNABLES").is_ok_and(|tunables| tunables.contains("glibc.malloc.mxfast=")) {
        return;
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer.
    unsafe {
        libc::mallopt(libc::M_MXFAST, 0);
    }
}

/// Tells glibc's allocator not to shrink its heap when the end of the heap is free.
///
/// It would give all of that back to the kernel in one call of `free`, which takes about 1 ms for
/// every 10 MB. The memory is used again instead, or given back by [`purge_free_memory`].
pub(crate) fn keep_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take no pointer.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
        // A larger block gets pages of its own, which do go back at once. glibc stops adjusting this
        // size by itself after the call above, and would leave it at 128 KB.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
    }
}

/// Gives all free memory back to the kernel. It can take long, as Redis's `jemalloc_purge` can.
pub(crate) fn purge_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Notes that a block has gone from one size to another, unless the allocator failed.
fn counted(block: *mut u8, from: usize, to: usize) -> *mut u8 {
    if !block.is_null() {
        let change = to.wrapping_sub(from);
        let used = USED.fetch_add(change, Relaxed).wrapping_add(change);
        if used > PEAK.load(Relaxed) {
            PEAK.store(used, Relaxed);
        }
    }
    block
}

// SAFETY: each method hands its arguments to `System`, and its result back, unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        counted(unsafe { System.alloc(layout) }, 0, layout.size())
    }

    /// Passed on as it is, since the kernel's fresh pages need no clearing.
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        counted(unsafe { System.alloc_zeroed(layout) }, 0, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        counted(unsafe { System.realloc(block, layout, size) }, layout.size(), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        USED.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    use std::thread;

    #[test]
    fn blocks_that_another_thread_frees_are_not_left_to_be_merged() {
        // SAFETY: the call takes no pointer.
        let unmerged = || unsafe { libc::mallinfo() }.smblks;
        super::merge_freed_blocks_at_once();
        let mut blocks: Vec<Box<u64>> = (0..100_000).map(Box::new).collect();
        let before = unmerged();
        thread::scope(|scope| _ = scope.spawn(|| blocks.clear()));
        assert!(unmerged() - before < 1000);
    }
}
