//! Helpers for a server whose requests and replies are lines of text.

use std::io::{self, ErrorKind};
use std::os::fd::RawFd;

use crate::sys;

/// A query buffer: what has been read from a client, and not yet taken out as a line.
#[derive(Default)]
pub struct Lines(Vec<u8>);

impl Lines {
    /// Reads once. Returns false if the client has gone.
    #[track_caller]
    pub fn read_from(&mut self, fd: RawFd) -> bool {
        let mut buffer = [0; 1024];
        match sys::read(fd, &mut buffer) {
            Ok(count) => {
                self.0.extend_from_slice(&buffer[..count]);
                count > 0
            }
            Err(error) => error.kind() == ErrorKind::WouldBlock,
        }
    }

    /// Takes out the first whole line, and returns it without its end.
    pub fn next_line(&mut self) -> Option<String> {
        let end = self.0.iter().position(|&byte| byte == b'\n')?;
        let line = String::from_utf8_lossy(&self.0[..end]).into_owned();
        self.0.drain(..=end);
        Some(line)
    }
}

/// Writes once, and leaves in `output` what didn't fit. A full socket is not an error.
#[track_caller]
pub fn write_some(fd: RawFd, output: &mut Vec<u8>) -> io::Result<()> {
    if output.is_empty() {
        return Ok(());
    }
    match sys::write(fd, output) {
        Ok(count) => drop(output.drain(..count)),
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        Err(error) => return Err(error),
    }
    Ok(())
}

/// Writes a line at once. It is for the exercises in which no socket is ever full.
#[track_caller]
pub fn say(fd: RawFd, line: &str) {
    let _ = sys::write(fd, format!("{line}\n").as_bytes());
}
