//! Finding the checkout of aewalk that the user is in.

use std::env;
use std::path::{Path, PathBuf};

/// The working directory, or the nearest folder above it, that has this file.
pub(crate) fn containing(file: &str) -> Option<PathBuf> {
    let here = env::current_dir().ok()?;
    here.ancestors().find(|folder| folder.join(file).is_file()).map(Path::to_path_buf)
}
