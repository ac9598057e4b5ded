//! The poller built on `select`, which every Unix has. Mirrors ae_select.c.
//!
//! The kernel remembers nothing between polls, so the cost of each poll grows with the number of
//! watched descriptors. Descriptor numbers must be below `FD_SETSIZE`.

mod sys;

use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE, AE_WRITABLE, FiredEvent, Mask, Poller};
use sys::{FD_SETSIZE, FdSet};

/// The poller's state: the descriptors that are watched for reading, and for writing.
///
/// C: ae_select.c:35-40
struct Select {
    rfds: FdSet,
    wfds: FdSet,
    /// One more than the highest watched descriptor.
    nfds: RawFd,
}

/// Creates a `select` poller whose read set and write set are empty.
///
/// C: ae_select.c:42-50
pub fn aeApiCreate() -> Box<dyn Poller> {
    let rfds = FdSet::empty();
    let wfds = FdSet::empty();
    Box::new(Select { rfds, wfds, nfds: 0 })
}

impl Select {
    fn watches(&self, fd: RawFd) -> bool {
        self.rfds.contains(fd) || self.wfds.contains(fd)
    }
}

impl Poller for Select {
    /// Checks that `setsize` is at most `FD_SETSIZE`. The sets have a fixed size, and never grow.
    ///
    /// C: ae_select.c:52-57
    fn aeApiResize(&mut self, setsize: usize) -> io::Result<()> {
        if setsize > FD_SETSIZE {
            return Err(too_large(format!("a set of {setsize} descriptors")));
        }
        Ok(())
    }

    /// Adds `fd` to the read set, the write set or both, without a system call.
    ///
    /// Fails if `fd` is too large for the sets. Redis does not check that here, and writes past the
    /// end of the set.
    ///
    /// C: ae_select.c:63-69
    fn aeApiAddEvent(&mut self, fd: RawFd, _current: Mask, added: Mask) -> io::Result<()> {
        let _call = trace::call!(fd, added);
        if !FdSet::can_hold(fd) {
            return Err(too_large(format!("descriptor {fd}")));
        }
        if added.contains(AE_READABLE) {
            self.rfds.insert(fd);
        }
        if added.contains(AE_WRITABLE) {
            self.wfds.insert(fd);
        }
        self.nfds = self.nfds.max(fd + 1);
        Ok(())
    }

    /// Removes `fd` from the read set, the write set or both, without a system call.
    ///
    /// C: ae_select.c:71-76
    fn aeApiDelEvent(&mut self, fd: RawFd, _current: Mask, removed: Mask) {
        let _call = trace::call!(fd, removed);
        if removed.contains(AE_READABLE) {
            self.rfds.remove(fd);
        }
        if removed.contains(AE_WRITABLE) {
            self.wfds.remove(fd);
        }
        while self.nfds > 0 && !self.watches(self.nfds - 1) {
            self.nfds -= 1;
        }
    }

    /// Sleeps in `select`. If any descriptor is ready, appends every watched descriptor to `fired`,
    /// with an empty mask for those that are not ready.
    ///
    /// C: ae_select.c:78-106
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let _call = trace::call!();
        // select overwrites its arguments with the result, so it gets copies.
        let (mut readable, mut writable) = (self.rfds, self.wfds);
        if sys::select(self.nfds, &mut readable, &mut writable, timeout)? == 0 {
            return Ok(());
        }
        for fd in 0..self.nfds {
            if self.watches(fd) {
                let mut mask = AE_NONE;
                mask.set(AE_READABLE, readable.contains(fd));
                mask.set(AE_WRITABLE, writable.contains(fd));
                fired.push(FiredEvent { fd, mask });
            }
        }
        Ok(())
    }

    /// Returns `select`, the name that `INFO` reports for this poller.
    ///
    /// C: ae_select.c:108-110
    fn aeApiName(&self) -> &'static str {
        "select"
    }

    fn max_setsize(&self) -> usize {
        FD_SETSIZE
    }
}

fn too_large(what: String) -> io::Error {
    let cause = format!("select cannot watch {what}: FD_SETSIZE is {FD_SETSIZE}");
    io::Error::new(io::ErrorKind::InvalidInput, cause)
}
