//! The calls on files, each with its trace point. A scenario can make them fail.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use trace::Origin;

use crate::environment::DiskCondition;

/// Where the server's files are. Every path is relative to it.
pub(crate) enum Disk {
    /// The working directory.
    Real,
    Sandbox(PathBuf, fn() -> DiskCondition),
    /// A sandbox that has been given no folder.
    Absent,
}

/// An open file. Its clones share one descriptor, which the last of them closes.
#[derive(Clone)]
pub(crate) struct DiskFile {
    file: Arc<File>,
    /// A trace shows this in place of the descriptor.
    path: PathBuf,
    condition: fn() -> DiskCondition,
}

impl Disk {
    pub(crate) fn is_sandboxed(&self) -> bool {
        !matches!(self, Disk::Real)
    }

    pub(crate) fn is_slow(&self) -> bool {
        self.condition()() == DiskCondition::Slow
    }

    fn condition(&self) -> fn() -> DiskCondition {
        match self {
            Disk::Sandbox(_, condition) => *condition,
            _ => DiskCondition::default,
        }
    }

    fn locate(&self, path: &Path) -> io::Result<PathBuf> {
        match self {
            Disk::Real => Ok(path.to_path_buf()),
            Disk::Sandbox(folder, _) => Ok(folder.join(path)),
            Disk::Absent => Err(io::Error::from_raw_os_error(libc::ENOENT)),
        }
    }

    fn open_with(&self, path: &Path, options: &mut OpenOptions) -> io::Result<DiskFile> {
        let file = Arc::new(options.mode(0o644).open(self.locate(path)?)?);
        Ok(DiskFile { file, path: path.to_path_buf(), condition: self.condition() })
    }

    /// Opens a file for reading.
    pub(crate) fn open(&self, path: &Path) -> io::Result<DiskFile> {
        // Opening a named pipe would otherwise wait for a writer.
        self.open_with(path, File::options().read(true).custom_flags(libc::O_NONBLOCK))
    }

    /// Opens a file for writing at its end, and makes it if it is missing.
    pub(crate) fn append(&self, path: &Path) -> io::Result<DiskFile> {
        self.open_with(path, File::options().append(true).create(true))
    }

    /// As [`Disk::append`], but whatever the file held is gone.
    pub(crate) fn create(&self, path: &Path) -> io::Result<DiskFile> {
        self.open_with(path, File::options().append(true).create(true).custom_flags(libc::O_TRUNC))
    }

    /// The file's length.
    pub(crate) fn size(&self, path: &Path) -> io::Result<u64> {
        Ok(fs::metadata(self.locate(path)?)?.len())
    }

    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.size(path).is_ok()
    }

    /// The names of what a folder holds.
    pub(crate) fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        fs::read_dir(self.locate(folder)?)?.map(|entry| Ok(entry?.file_name().into())).collect()
    }

    /// C: util.c:991-1001
    pub(crate) fn dirCreateIfMissing(&self, path: &Path) -> io::Result<()> {
        let folder = self.locate(path)?;
        if !folder.is_dir() {
            fs::create_dir(folder)?;
            self.fsyncFileDir(path)?;
        }
        Ok(())
    }

    pub(crate) fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let result = fs::rename(self.locate(from)?, self.locate(to)?);
        trace::syscall!(rename(from, to) = result);
        result
    }

    pub(crate) fn unlink(&self, file: &Path) -> io::Result<()> {
        let result = fs::remove_file(self.locate(file)?);
        trace::syscall!(unlink(file) = result);
        result
    }

    /// Makes a file's name last. The name belongs to the folder, so syncing the file does not.
    ///
    /// C: util.c:1065-1103
    pub(crate) fn fsyncFileDir(&self, file: &Path) -> io::Result<()> {
        let folder = file.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        match self.open(folder)?.sync_all() {
            // Some file systems cannot do it, and do not need to.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EBADF | libc::EINVAL)) => {
                Ok(())
            }
            result => result,
        }
    }

    /// Gives `target` the content that `fill` writes. Whenever the power fails, `target` is either
    /// all that it was or all that it should be.
    pub(crate) fn replace(
        &self,
        target: &Path,
        temp: &Path,
        fill: impl FnOnce(&mut DiskFile) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut file = self.create(temp)?;
        let written =
            fill(&mut file).and_then(|()| file.sync_all()).and_then(|()| self.rename(temp, target));
        if written.is_err() {
            let _ = self.unlink(temp);
        }
        written.and_then(|()| self.fsyncFileDir(target))
    }
}

impl DiskFile {
    /// The name under which it was opened.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Notes that the file has been given another name.
    pub(crate) fn renamed(&mut self, path: PathBuf) {
        self.path = path;
    }

    pub(crate) fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let result = self.file.read_at(buffer, offset);
        trace::syscall!(pread(file = self.path(), len = buffer.len(), offset) = result);
        result
    }

    /// Returns once the content is on the disk.
    pub(crate) fn sync_data(&self) -> io::Result<()> {
        let result = self.file.sync_data();
        trace::syscall!(fdatasync(file = self.path()) = result);
        result
    }

    /// The same for the content and everything else that is known about the file.
    pub(crate) fn sync_all(&self) -> io::Result<()> {
        let result = self.file.sync_all();
        trace::syscall!(fsync(file = self.path()) = result);
        result
    }

    pub(crate) fn truncate(&self, len: u64) -> io::Result<()> {
        let result = self.file.set_len(len);
        trace::syscall!(ftruncate(file = self.path(), len) = result);
        result
    }
}

impl Read for DiskFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = self.file.read(buffer);
        trace::syscall!(read(file = self.path(), len = buffer.len()) = result);
        result
    }
}

impl Seek for DiskFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl Write for DiskFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (origin, result) = match (self.condition)() {
            DiskCondition::Full => {
                (Origin::Scripted, Err(io::Error::from_raw_os_error(libc::ENOSPC)))
            }
            _ => (Origin::Kernel, self.file.write(bytes)),
        };
        trace::syscall!(origin, write(file = self.path(), bytes) = result);
        result
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
