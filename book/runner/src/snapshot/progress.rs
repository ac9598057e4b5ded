//! How far a worker has got. The counters live in a file that is mapped into its memory, so they
//! cost no system call, and the parent can read them however the worker ends.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::{io, ptr};

const FILE: &str = "progress";

/// The worker's side.
#[repr(C)]
pub(super) struct Counters {
    /// The index of the poller that is being played on.
    pub(super) poller: AtomicUsize,
    /// How many events there have been on it.
    pub(super) events: AtomicUsize,
}

impl Counters {
    pub(super) fn create(folder: &Path) -> io::Result<&'static Counters> {
        const SIZE: usize = size_of::<Counters>();
        fs::write(folder.join(FILE), [0; SIZE])?;
        let file = File::options().read(true).write(true).open(folder.join(FILE))?;
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
        // SAFETY: the mapping is new, aligned and never removed. Zeros are valid counters, and
        // nobody else writes the file.
        unsafe {
            match libc::mmap(ptr::null_mut(), SIZE, access, libc::MAP_SHARED, fd, 0) {
                libc::MAP_FAILED => Err(io::Error::last_os_error()),
                address => Ok(&*address.cast()),
            }
        }
    }
}

/// The parent's side: what the [`Counters`] held at the end.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) poller: usize,
    pub(super) events: usize,
}

impl Progress {
    pub(super) fn read(folder: &Path) -> Progress {
        match fs::read(folder.join(FILE)).unwrap_or_default().as_chunks().0 {
            &[poller, events] => Progress {
                poller: usize::from_ne_bytes(poller),
                events: usize::from_ne_bytes(events),
            },
            _ => Progress::default(),
        }
    }
}
