//! A sandbox's disk: one folder, which a scenario can make full.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use trace::Origin;

use crate::environment::DiskCondition;
use crate::persistence::disk::Volume;

pub(super) struct Folder {
    pub(super) path: Option<PathBuf>,
    pub(super) condition: fn() -> DiskCondition,
}

impl Volume for Folder {
    fn locate(&self, path: &Path) -> io::Result<PathBuf> {
        match &self.path {
            Some(folder) => Ok(folder.join(path)),
            None => Err(io::Error::from_raw_os_error(libc::ENOENT)),
        }
    }

    /// The real path is a temporary one, which differs from run to run.
    fn name<'a>(&self, _dir: &'a Path) -> &'a Path {
        Path::new(".")
    }

    fn write(&self, mut file: &File, bytes: &[u8]) -> (Origin, io::Result<usize>) {
        match (self.condition)() {
            DiskCondition::Full => {
                (Origin::Scripted, Err(io::Error::from_raw_os_error(libc::ENOSPC)))
            }
            _ => (Origin::Kernel, file.write(bytes)),
        }
    }
}
