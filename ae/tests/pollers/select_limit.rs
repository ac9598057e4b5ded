//! select says so when a descriptor does not fit in its bitmaps.

use std::os::fd::RawFd;

use ae::{AE_NONE, AE_READABLE, Clock, aeCreateEventLoop, aeGetSetSize, aeResizeSetSize};

const LIMIT: usize = libc::FD_SETSIZE;

#[test]
fn a_larger_set_is_refused() {
    let mut el = aeCreateEventLoop::<()>(ae_select::aeApiCreate(), Clock::manual(), LIMIT).unwrap();
    assert_eq!(el.max_setsize(), LIMIT);
    for setsize in [LIMIT + 1, 10_128] {
        let refusal = aeResizeSetSize(&mut el, setsize).unwrap_err().to_string();
        let set = format!("a set of {setsize} descriptors");
        assert_eq!(refusal, format!("select cannot watch {set}: FD_SETSIZE is {LIMIT}"));
        assert_eq!(aeGetSetSize(&el), LIMIT);
    }
}

#[test]
fn a_descriptor_outside_the_bitmap_is_refused() {
    let mut poller = ae_select::aeApiCreate();
    poller.aeApiResize(LIMIT).unwrap();
    poller.aeApiAddEvent(LIMIT as RawFd - 1, AE_NONE, AE_READABLE).unwrap();
    for fd in [-1, LIMIT as RawFd, RawFd::MAX] {
        let refusal = poller.aeApiAddEvent(fd, AE_NONE, AE_READABLE).unwrap_err().to_string();
        assert_eq!(refusal, format!("select cannot watch descriptor {fd}: FD_SETSIZE is {LIMIT}"));
    }
}
