//! How `epoll_ctl` appears in a trace: with names for its numbers. Nothing here affects the poller.

use std::io;
use std::os::fd::RawFd;

use libc::c_int;
use trace::{Traced, Value};

use crate::sys::{EPOLL_CTL_ADD, EPOLL_CTL_MOD, EPOLLIN, EPOLLOUT, ORIGIN, epoll_event};

struct Operation(c_int);

impl Traced for Operation {
    fn to_value(&self) -> Value {
        match self.0 {
            EPOLL_CTL_ADD => "EPOLL_CTL_ADD".to_value(),
            EPOLL_CTL_MOD => "EPOLL_CTL_MOD".to_value(),
            _ => "EPOLL_CTL_DEL".to_value(),
        }
    }
}

struct Events(c_int);

impl Traced for Events {
    fn to_value(&self) -> Value {
        match (self.0 & EPOLLIN != 0, self.0 & EPOLLOUT != 0) {
            (true, true) => "EPOLLIN|EPOLLOUT".to_value(),
            (true, false) => "EPOLLIN".to_value(),
            (false, true) => "EPOLLOUT".to_value(),
            (false, false) => "0".to_value(),
        }
    }
}

/// Records a call of `epoll_ctl` that has just returned.
#[inline]
#[track_caller]
pub(crate) fn registration(op: c_int, fd: RawFd, ee: epoll_event, result: &io::Result<usize>) {
    let (operation, events) = (Operation(op), Events(ee.events as c_int));
    trace::syscall!(ORIGIN, epoll_ctl(operation, fd, events) = *result);
}
