//! The part of `struct kevent` that ae uses, shared by the real calls and the model.

use std::os::fd::RawFd;

use trace::{Traced, Value};

/// A kqueue identifies an event by its descriptor and its filter (read or write).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Kevent {
    pub(crate) fd: RawFd,
    pub(crate) filter: Filter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Filter {
    Read,
    Write,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    Add,
    Delete,
}

impl Traced for Filter {
    fn to_value(&self) -> Value {
        match self {
            Filter::Read => "EVFILT_READ".to_value(),
            Filter::Write => "EVFILT_WRITE".to_value(),
        }
    }
}

impl Traced for Action {
    fn to_value(&self) -> Value {
        match self {
            Action::Add => "EV_ADD".to_value(),
            Action::Delete => "EV_DELETE".to_value(),
        }
    }
}
