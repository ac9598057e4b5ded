//! The calls on files, each with its trace point. A scenario can make them fail.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use trace::Origin;

/// Where the files are kept: the working directory, or a sandbox's folder.
pub(crate) trait Volume: Send + Sync {
    /// The path to give the kernel for one of the server's files.
    fn locate(&self, path: &Path) -> io::Result<PathBuf>;

    /// What the log calls the folder, when the directive `dir` has this value.
    fn name<'a>(&self, dir: &'a Path) -> &'a Path;

    /// Writes, and says who decided the result.
    fn write(&self, file: &File, bytes: &[u8]) -> (Origin, io::Result<usize>);
}

/// A real server's volume. The directive `dir` changes the working directory.
pub(crate) struct WorkingDirectory;

impl Volume for WorkingDirectory {
    fn locate(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_path_buf())
    }

    fn name<'a>(&self, dir: &'a Path) -> &'a Path {
        dir
    }

    fn write(&self, mut file: &File, bytes: &[u8]) -> (Origin, io::Result<usize>) {
        (Origin::Kernel, file.write(bytes))
    }
}

/// The server's data files. Every path is relative to the volume.
pub(crate) struct Disk {
    volume: Arc<dyn Volume>,
}

/// An open file. Its clones share one descriptor, which the last of them closes.
#[derive(Clone)]
pub(crate) struct DiskFile {
    file: Arc<File>,
    /// A trace shows this in place of the descriptor.
    path: PathBuf,
    volume: Arc<dyn Volume>,
}

impl Disk {
    pub(crate) fn new(volume: Arc<dyn Volume>) -> Self {
        Disk { volume }
    }

    /// What the log calls the folder `dir`.
    pub(crate) fn name<'a>(&self, dir: &'a Path) -> &'a Path {
        self.volume.name(dir)
    }

    fn open_with(&self, path: &Path, options: &mut OpenOptions) -> io::Result<DiskFile> {
        let file = Arc::new(options.mode(0o644).open(self.volume.locate(path)?)?);
        Ok(DiskFile { file, path: path.to_path_buf(), volume: self.volume.clone() })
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

    /// Makes a new, empty file. One that has the name already is deleted, not emptied: a child of an
    /// earlier server may still have it open, and would write into the new content.
    pub(crate) fn create(&self, path: &Path) -> io::Result<DiskFile> {
        let create_new = || self.open_with(path, File::options().append(true).create_new(true));
        match create_new() {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                self.unlink(path).and_then(|()| create_new())
            }
            result => result,
        }
    }

    /// A path to the same file that stays right when the directive `dir` changes.
    pub(crate) fn absolute(&self, path: &Path) -> io::Result<PathBuf> {
        std::path::absolute(self.volume.locate(path)?)
    }

    /// The file's length.
    pub(crate) fn size(&self, path: &Path) -> io::Result<u64> {
        Ok(fs::metadata(self.volume.locate(path)?)?.len())
    }

    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.size(path).is_ok()
    }

    /// The names of what a folder holds.
    pub(crate) fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        fs::read_dir(self.volume.locate(folder)?)?
            .map(|entry| Ok(entry?.file_name().into()))
            .collect()
    }

    /// Creates a folder unless it exists, and syncs its parent so that it survives a power cut.
    ///
    /// C: util.c:991-1001
    pub(crate) fn dirCreateIfMissing(&self, path: &Path) -> io::Result<()> {
        let folder = self.volume.locate(path)?;
        if !folder.is_dir() {
            fs::create_dir(folder)?;
            self.fsyncFileDir(path)?;
        }
        Ok(())
    }

    pub(crate) fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let result = fs::rename(self.volume.locate(from)?, self.volume.locate(to)?);
        trace::syscall!(rename(from, to) = result);
        result
    }

    pub(crate) fn unlink(&self, file: &Path) -> io::Result<()> {
        let result = fs::remove_file(self.volume.locate(file)?);
        trace::syscall!(unlink(file) = result);
        result
    }

    /// Syncs the folder that holds a file, so that its name survives a power cut. A name is stored
    /// in the folder, so syncing the file itself is not enough.
    ///
    /// C: util.c:1065-1103
    pub(crate) fn fsyncFileDir(&self, file: &Path) -> io::Result<()> {
        self.open_folder_of(file)?.sync_folder()
    }

    pub(crate) fn open_folder_of(&self, file: &Path) -> io::Result<DiskFile> {
        self.open(file.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new(".")))
    }

    /// Gives `target` the content that `fill` writes. Whenever the power fails, `target` has either
    /// all of its old content or all of the new.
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

    /// Returns once the content and the metadata are on the disk.
    pub(crate) fn sync_all(&self) -> io::Result<()> {
        let result = self.file.sync_all();
        trace::syscall!(fsync(file = self.path()) = result);
        result
    }

    /// The same for an open folder.
    pub(crate) fn sync_folder(&self) -> io::Result<()> {
        match self.sync_all() {
            // Some file systems cannot do it, and do not need to.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EBADF | libc::EINVAL)) => {
                Ok(())
            }
            result => result,
        }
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
        let (origin, result) = self.volume.write(&self.file, bytes);
        trace::syscall!(origin, write(file = self.path(), bytes) = result);
        result
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
