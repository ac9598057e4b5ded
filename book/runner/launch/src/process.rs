//! A child process that never outlives its handle.

use std::io;
use std::process::{Child, Command, ExitStatus};

/// A child process, which is killed when this is dropped. If it leads a process group, the whole
/// group is.
pub struct Process(Child);

impl Process {
    /// Starts it.
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        command.spawn().map(Process)
    }

    /// Its process id.
    pub fn pid(&self) -> u32 {
        self.0.id()
    }

    /// How it ended, if it has.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().expect("it is this process's child, and nothing else waits for it")
    }

    /// Sends it a signal, unless it has ended: its id may be another process's by now. Says whether
    /// the signal was sent.
    pub fn signal(&mut self, signal: libc::c_int) -> bool {
        // SAFETY: the call takes no pointer.
        self.status().is_none() && unsafe { libc::kill(self.pid() as libc::pid_t, signal) } == 0
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            // SAFETY: the call takes no pointer. The child has not been reaped, so a group with its
            // id is one that it leads.
            unsafe { libc::killpg(self.pid() as libc::pid_t, libc::SIGKILL) };
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }
}
