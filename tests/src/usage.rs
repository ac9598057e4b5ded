//! What a process uses, as Linux tells it.

use std::fs;
use std::time::Duration;

/// A running process's entry in `/proc`.
#[derive(Clone, Copy)]
pub struct Usage(pub u32);

impl Usage {
    /// How many descriptors it has open.
    pub fn descriptors(self) -> usize {
        fs::read_dir(format!("/proc/{}/fd", self.0)).unwrap().count()
    }

    /// The bytes that it has in memory.
    pub fn resident(self) -> u64 {
        self.status("VmRSS:")
    }

    /// The most that it has had.
    pub fn peak_resident(self) -> u64 {
        self.status("VmHWM:")
    }

    /// The bytes that it has reserved, touched or not.
    pub fn address_space(self) -> u64 {
        self.status("VmSize:")
    }

    /// The time that all its threads have spent on a processor, in the kernel too.
    pub fn processor_time(self) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.0)).unwrap();
        let nanoseconds = threads.map(|thread| {
            let text = fs::read_to_string(thread.unwrap().path().join("schedstat")).unwrap();
            text.split(' ').next().unwrap().parse::<u64>().unwrap()
        });
        Duration::from_nanos(nanoseconds.sum())
    }

    /// The time that its main thread has spent on a processor. While the thread is running, this can
    /// be behind by up to a tick of the kernel's clock.
    pub fn main_thread_time(self) -> Duration {
        let text = fs::read_to_string(format!("/proc/{0}/task/{0}/schedstat", self.0)).unwrap();
        Duration::from_nanos(text.split(' ').next().unwrap().parse().unwrap())
    }

    /// The share of [`Usage::processor_time`] that it spent in the kernel, as sampled at each tick.
    pub fn kernel_time(self) -> Duration {
        const TICK: Duration = Duration::from_millis(10);
        let text = fs::read_to_string(format!("/proc/{}/stat", self.0)).unwrap();
        let after_name = text.rsplit_once(") ").unwrap().1;
        TICK * after_name.split(' ').nth(12).unwrap().parse().unwrap()
    }

    fn status(self, field: &str) -> u64 {
        let text = fs::read_to_string(format!("/proc/{}/status", self.0)).unwrap();
        let value = text.lines().find_map(|line| line.strip_prefix(field)).expect(field);
        value.trim_end_matches("kB").trim().parse::<u64>().unwrap() * 1024
    }
}

/// Lets this process open as many descriptors as it may, which must be at least `needed`.
pub fn allow_descriptors(needed: u32) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the kernel writes one `rlimit`, and then reads it.
    unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
        limit.rlim_cur = limit.rlim_max;
        libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
    }
    assert!(limit.rlim_cur >= needed.into(), "`ulimit -Hn` must be at least {needed}");
}
