//! The one file that a child process writes.
//!
//! A child can outlive a parent that is killed, and by then a later server may own any name in the
//! folder. So a child never uses a name: the parent creates the file before the fork, and renames or
//! deletes it once it has reaped the child. An orphan can reach only its own open file.

use std::io::{self, Write};
use std::os::unix::process::parent_id;

use super::DiskFile;

pub(crate) struct ChildFile {
    file: DiskFile,
    /// The server's process id, if the writer is a real child process.
    parent: Option<u32>,
}

impl ChildFile {
    pub(super) fn new(file: DiskFile) -> Self {
        ChildFile { file, parent: None }
    }

    /// Makes writing fail once this process is no longer a child of `parent`.
    pub(super) fn while_child_of(self, parent: u32) -> Self {
        ChildFile { parent: Some(parent), ..self }
    }

    /// Returns once the content and the metadata are on the disk.
    pub(crate) fn sync_all(&self) -> io::Result<()> {
        self.give_up_if_orphaned()?;
        self.file.sync_all()
    }

    /// Nobody will use an orphan's file, so going on would only waste memory and disk. No data
    /// depends on how soon this notices.
    fn give_up_if_orphaned(&self) -> io::Result<()> {
        if self.parent.is_some_and(|parent| parent != parent_id()) {
            let _ = self.file.truncate(0);
            return Err(io::Error::other("the parent process has ended"));
        }
        Ok(())
    }
}

impl Write for ChildFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.give_up_if_orphaned()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
