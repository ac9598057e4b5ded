//! The system calls that the runner follows, as typed values. Only this file knows their names.

use std::os::fd::RawFd;

use trace::{Kind, Outcome, Value};

/// A system call of a server that has succeeded.
pub(super) enum SocketCall {
    /// A new socket. In a sandbox, the only one that the server makes itself is its listener.
    Created(RawFd),
    Accepted(RawFd),
    Read {
        fd: RawFd,
        count: usize,
    },
    Wrote {
        fd: RawFd,
        count: usize,
    },
    Closed(RawFd),
    /// A file has been given the descriptor, so no socket has it any more.
    OpenedFile {
        fd: RawFd,
        path: String,
    },
    AskedOwnAddress {
        fd: RawFd,
        address: Value,
    },
}

impl SocketCall {
    pub(super) fn of(kind: &Kind) -> Option<SocketCall> {
        let Kind::Syscall { name, args, result: Outcome::Ok(result), .. } = kind else {
            return None;
        };
        Some(match (*name, args.first().map(|field| &field.value), result) {
            ("socket", _, &Value::Fd(fd)) => SocketCall::Created(fd),
            ("accept" | "accept4", _, &Value::Fd(fd)) => SocketCall::Accepted(fd),
            ("read", Some(&Value::Fd(fd)), &Value::Int(count)) => {
                SocketCall::Read { fd, count: count as usize }
            }
            ("write" | "writev", Some(&Value::Fd(fd)), &Value::Int(count)) => {
                SocketCall::Wrote { fd, count: count as usize }
            }
            ("close", Some(&Value::Fd(fd)), _) => SocketCall::Closed(fd),
            ("open", Some(Value::Word(path)), &Value::Fd(fd)) => {
                SocketCall::OpenedFile { fd, path: path.clone() }
            }
            ("getsockname", Some(&Value::Fd(fd)), address) => {
                SocketCall::AskedOwnAddress { fd, address: address.clone() }
            }
            _ => return None,
        })
    }
}

/// Gives a call the name that it has on every system. Returns false for one that sets an option of a
/// socket, since those differ between systems.
pub(super) fn make_portable(kind: &mut Kind) -> bool {
    match kind {
        Kind::Syscall { name: "setsockopt" | "fcntl", .. } => return false,
        Kind::Syscall { name: name @ "accept4", .. } => *name = "accept",
        _ => {}
    }
    true
}
