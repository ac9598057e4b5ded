//! The reader's copy of Redis's source: a checkout, or the release tarball.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};
use trace::printable;

use crate::files::Files;
use crate::site::Site;

/// The commit that the `C:` lines refer to: Redis's tag 7.0.15.
pub(crate) const COMMIT: &str = "f35f36a265403c07b119830aa4bb3b7d71653ec9";

/// In the format of `sha256sum`.
pub(crate) const CHECKSUMS: &str = "book/data/redis/checksums.txt";

/// They must travel with the C.
const LICENCES: [&str; 2] = ["COPYING", "deps/hiredis/COPYING"];

const ADVICE: &str = "git clone --depth 1 --branch 7.0.15 https://github.com/redis/redis";

/// The C files that hold a twin, and their licences. They are read at once, so that no request to
/// the book's server ever names a path on disk.
pub struct RedisSource {
    /// By path from the top folder.
    files: BTreeMap<String, String>,
}

/// The SHA-256 of each C file that the book needs, by its path.
pub(crate) fn checksums(files: &Files) -> Result<BTreeMap<&str, &str>, String> {
    let pairs = files.text(CHECKSUMS)?.lines().filter_map(|line| line.split_once("  "));
    Ok(pairs.map(|(sum, path)| (path, sum)).collect())
}

impl RedisSource {
    /// `path` is the top folder of Redis 7.0.15, or a tarball of it.
    pub fn open(path: &Path) -> Result<RedisSource, String> {
        let shown = printable(path.as_os_str().as_encoded_bytes());
        let opened = match fs::metadata(path) {
            Ok(about) if about.is_dir() => RedisSource::read_folder(path),
            Ok(_) => RedisSource::unpack(path),
            Err(error) => Err(format!("can't be read: {}", anet::strerror(&error))),
        };
        opened.map_err(|cause| format!("{shown} {cause}.\n  hint: to get the source: {ADVICE}"))
    }

    fn read_folder(top: &Path) -> Result<RedisSource, String> {
        let header = fs::read_to_string(top.join("src/version.h")).unwrap_or_default();
        match header.split('"').nth(1) {
            Some(server::REDIS_VERSION) => {}
            Some(other) => return Err(format!("holds Redis {}, not 7.0.15", printable(other))),
            None => return Err("is not the top folder of Redis 7.0.15".to_string()),
        }
        // git may have changed the line ends.
        let read = |path: &str| {
            let text =
                String::from_utf8_lossy(&fs::read(top.join(path)).ok()?).replace("\r\n", "\n");
            Some((path.to_string(), text))
        };
        let embedded = Files::embedded();
        let paths = checksums(&embedded)?.into_keys().chain(LICENCES);
        Ok(RedisSource { files: paths.filter_map(read).collect() })
    }

    fn unpack(tarball: &Path) -> Result<RedisSource, String> {
        let failed = |error| format!("can't be unpacked with tar: {}", anet::strerror(&error));
        let folder = tempfile::tempdir().map_err(failed)?;
        let mut tar = Command::new("tar");
        // tar takes a relative path with a colon for a file on another machine.
        tar.arg("-xf").arg(std::path::absolute(tarball).map_err(failed)?);
        tar.arg("--strip-components=1").current_dir(&folder).stdin(Stdio::null());
        if !tar.output().map_err(failed)?.status.success() {
            return Err("is neither a folder nor a whole tarball".to_string());
        }
        RedisSource::read_folder(folder.path())
    }

    /// What the reader should know about files that are missing, or are not as Redis released them.
    pub fn warnings(&self) -> Vec<String> {
        let (embedded, mut missing, mut changed) = (Files::embedded(), Vec::new(), Vec::new());
        for (path, expected) in checksums(&embedded).unwrap_or_default() {
            match self.text(path) {
                None => missing.push(path),
                Some(text) if sha256(text) != expected => changed.push(path),
                Some(_) => {}
            }
        }
        let name = |paths: &[&str]| match paths {
            [] => None,
            [path] => Some(path.to_string()),
            [path, more @ ..] => Some(format!("{path} and {} more", more.len())),
        };
        let changed = name(&changed).map(|files| {
            format!(
                "This copy of Redis has changes in {files}, so its C may not line up with the Rust."
            )
        });
        let missing = name(&missing).map(|files| {
            format!("This copy of Redis lacks {files}, so the book can't show that C.")
        });
        changed.into_iter().chain(missing).collect()
    }

    pub(crate) fn text(&self, path: &str) -> Option<&str> {
        self.files.get(path).map(String::as_str)
    }

    /// Each C file goes in as it is, and also as a script for the pages.
    pub(crate) fn add_to(&self, site: &mut Site) {
        let mut licences = String::new();
        for (path, text) in &self.files {
            if LICENCES.contains(&path.as_str()) {
                licences += &format!("{path}:\n\n{text}\n");
            } else {
                site.add(format!("redis/{path}"), text);
                site.add_script(&format!("redis/{path}.js"), text);
            }
        }
        site.add("redis/COPYING.txt", licences);
    }
}

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
