//! Logs a server's system calls with strace.

use std::io;
use std::path::Path;
use std::process::Command;

use super::process::{CALLS, CONFIG, Tracer};

const WANTED: &str =
    "trace=accept4,setsockopt,epoll_ctl,read,write,writev,close,?epoll_wait,epoll_pwait";

/// In its log, a call that has not returned is a line without an end.
pub(super) struct Strace;

impl Tracer for Strace {
    const HOW: &str = "under strace";

    fn command(&self, program: &str, _folder: &Path) -> io::Result<Command> {
        let mut command = Command::new("strace");
        // With `-D` the process that starts is the server, and strace is a detached grandchild.
        command.args(["-D", "-o", CALLS, "-s", "0", "-e", "signal=none", "-e", WANTED]);
        command.args([program, CONFIG]);
        Ok(command)
    }

    fn is_polling(&self, tail: &str) -> bool {
        tail.rsplit('\n').next().is_some_and(|call| call.starts_with("epoll_"))
    }

    /// The poll returns on the way to the stop, and no other call begins.
    fn has_stopped(&self, state: char, tail: &str) -> bool {
        matches!(state, 't' | 'T') && tail.ends_with('\n')
    }
}
