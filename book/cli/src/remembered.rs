//! What aewalk remembers from one run to the next: where the reader keeps Redis's source.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{self, Path, PathBuf};
use std::{env, fs, io};

/// `aewalk/redis-src` in `$XDG_CONFIG_HOME`, or else in `~/.config`. It holds a path and nothing else.
fn file() -> io::Result<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = variable("XDG_CONFIG_HOME").or_else(|| Some(variable("HOME")?.join(".config")));
    Ok(folder.ok_or(io::Error::other("HOME is not set"))?.join("aewalk/redis-src"))
}

pub(crate) fn redis_source() -> Option<PathBuf> {
    let bytes = fs::read(file().ok()?).ok()?;
    Some(OsString::from_vec(bytes.strip_suffix(b"\n").unwrap_or(&bytes).to_vec()).into())
}

pub(crate) fn set_redis_source(source: &Path) -> io::Result<()> {
    let file = file()?;
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(file, [path::absolute(source)?.as_os_str().as_bytes(), b"\n"].concat())
}

pub(crate) fn forget_redis_source() -> io::Result<()> {
    match fs::remove_file(file()?) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
