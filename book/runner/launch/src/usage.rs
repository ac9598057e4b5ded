//! What this process has used of the machine.

use std::mem::MaybeUninit;
use std::time::Duration;

/// The totals since the process began, for all its threads.
#[non_exhaustive]
pub struct Usage {
    /// In the program and in the kernel.
    pub processor_time: Duration,
    /// The most bytes that it has had in memory.
    pub peak_memory: u64,
}

/// Asks the kernel.
pub fn own_usage() -> Usage {
    let mut usage = MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the kernel writes one `rusage`, and all zeros are a valid one.
    let usage = unsafe {
        libc::getrusage(libc::RUSAGE_SELF, usage.as_mut_ptr());
        usage.assume_init()
    };
    let time = |it: libc::timeval| Duration::new(it.tv_sec as u64, it.tv_usec as u32 * 1000);
    Usage {
        processor_time: time(usage.ru_utime) + time(usage.ru_stime),
        peak_memory: usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 },
    }
}
