//! A server's folder, which is temporary, and how its disk behaves.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use server::DiskCondition;
use tempfile::TempDir;

use super::state;

/// A disk that holds this much is full.
const CAPACITY: u64 = 64 * 1024 * 1024;

pub(super) struct Disk {
    folder: TempDir,
    pub(super) condition: DiskCondition,
}

/// What the running server finds when it next uses its disk.
pub(super) fn condition() -> DiskCondition {
    // There is no state on a thread whose server is being dropped after the scenario's end.
    state::with(|state| state.running_host().map(|host| host.disk.condition()))
        .unwrap_or(DiskCondition::Full)
}

impl Disk {
    pub(super) fn new() -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("aewalk-").tempdir()?;
        Ok(Disk { folder, condition: DiskCondition::Healthy })
    }

    pub(super) fn folder(&self) -> PathBuf {
        self.folder.path().to_path_buf()
    }

    fn condition(&self) -> DiskCondition {
        let used: u64 = files(self.folder.path()).iter().map(|(_, size)| size).sum();
        if used >= CAPACITY { DiskCondition::Full } else { self.condition }
    }

    /// Cuts `count` bytes from the end of a file.
    pub(super) fn truncate(&self, name: &Path, count: usize) -> Result<(), String> {
        let (folder, shown) = (self.folder.path(), name.display());
        let (path, files) = (folder.join(name), files(folder));
        let Some(&(_, size)) = files.iter().find(|(known, _)| *known == path) else {
            let names =
                files.iter().filter_map(|(path, _)| path.strip_prefix(folder).ok()?.to_str());
            return Err(match names.collect::<Vec<_>>().join(", ").as_str() {
                "" => format!("there is no file {shown}: the server has written none"),
                names => format!("there is no file {shown}, only {names}"),
            });
        };
        let left =
            size.checked_sub(count as u64).ok_or(format!("{shown} has only {size} bytes"))?;
        let cut = File::options().write(true).open(path).and_then(|file| file.set_len(left));
        cut.map_err(|error| format!("can't cut {shown}: {}", anet::strerror(&error)))
    }
}

/// The paths and sizes of the files under `folder`, in order.
fn files(folder: &Path) -> Vec<(PathBuf, u64)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.metadata() {
            Ok(about) if about.is_dir() => found.extend(files(&entry.path())),
            Ok(about) => found.push((entry.path(), about.len())),
            Err(_) => {}
        }
    }
    found.sort();
    found
}
