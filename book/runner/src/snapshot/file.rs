//! A snapshot on disk: a short header between two lines of `---`, then the trace.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The lines of the trace, or `None` if there is no such file.
pub(super) fn read(path: &Path) -> io::Result<Option<Vec<String>>> {
    let text = match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        result => result?,
    };
    // An editor or git may have changed the line ends, or added a byte-order mark.
    let mut lines = text.trim_start_matches('\u{feff}').trim_end().lines().map(str::trim_end);
    if lines.next() != Some("---") || !lines.any(|line| line == "---") {
        return Err(io::Error::other("it is not a snapshot. Move it away, and record a new one"));
    }
    Ok(Some(lines.map(str::to_string).collect()))
}

/// Writes the whole file or nothing. It replaces one only if `is_new` is false.
pub(super) fn write(path: &Path, title: &str, lines: &[String], is_new: bool) -> io::Result<()> {
    // A link is followed, not replaced.
    let path = if is_new { std::path::absolute(path)? } else { path.canonicalize()? };
    let mut builder = tempfile::Builder::new();
    let folder = path.parent().unwrap_or(&path);
    let mut file = builder.permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    let mut text = header(&path, title)?;
    text.extend(lines.iter().flat_map(|line| [line, "\n"]));
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    if is_new {
        file.persist_noclobber(&path)?;
    } else {
        file.as_file().set_permissions(path.metadata()?.permissions())?;
        file.persist(&path)?;
    }
    Ok(())
}

/// The header that the file has, if that has the title, so that only the trace shows in a diff.
fn header(path: &Path, title: &str) -> io::Result<String> {
    let (old, quoted) =
        (fs::read_to_string(path).unwrap_or_default(), serde_json::to_string(title)?);
    let has_title =
        |header: &&str| [title, &quoted].iter().any(|it| header.ends_with(&format!(": {it}")));
    Ok(match old.split_once("\n---\n").map(|(header, _)| header).filter(has_title) {
        Some(header) => format!("{header}\n---\n"),
        None => format!("---\ndescription: {quoted}\n---\n"),
    })
}
