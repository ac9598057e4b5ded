//! The manifest: the list of the AOF's files. Replacing it switches to a new set atomically.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use networking::{sdssplitargs, string2ll};

use super::error::{LineError, ManifestError};
use crate::config::AofConfig;
use crate::util::{is, is_file_name};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) name: PathBuf,
    pub(super) seq: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Manifest {
    pub(super) base: Option<Entry>,
    /// Oldest first.
    pub(super) incrs: Vec<Entry>,
    /// Files that a rewrite has replaced, until they are deleted.
    pub(super) history: Vec<Entry>,
}

/// Joins `prefix`, the value of the directive `appendfilename`, and `suffix` into a file name.
pub(super) fn file_name(config: &AofConfig, prefix: &str, suffix: &str) -> PathBuf {
    let parts = [prefix.as_ref(), config.filename.as_os_str(), suffix.as_ref()];
    OsString::from_iter(parts).into()
}

impl Entry {
    fn base(config: &AofConfig, seq: u64) -> Self {
        let format = if config.use_rdb_preamble { "rdb" } else { "aof" };
        Entry { name: file_name(config, "", &format!(".{seq}.base.{format}")), seq }
    }

    fn incr(config: &AofConfig, seq: u64) -> Self {
        Entry { name: file_name(config, "", &format!(".{seq}.incr.aof")), seq }
    }

    pub(super) fn path(&self, config: &AofConfig) -> PathBuf {
        config.dirname.join(&self.name)
    }
}

impl Manifest {
    /// The files to load, in order.
    pub(super) fn files(&self) -> impl Iterator<Item = &Entry> {
        self.base.iter().chain(&self.incrs)
    }

    pub(super) fn lists(&self, name: &Path) -> bool {
        self.files().chain(&self.history).any(|entry| entry.name == name)
    }

    /// Lists a new base, moves the previous base to the history, and returns the new one's path.
    ///
    /// Its sequence number follows the previous base's or, if there is none, the highest of any
    /// base among the names `in_folder`.
    ///
    /// C: aof.c:427-446
    pub(super) fn getNewBaseFileNameAndMarkPreAsHistory(
        &mut self,
        config: &AofConfig,
        in_folder: &[PathBuf],
    ) -> PathBuf {
        let last = self.base.as_ref().map(|base| base.seq);
        let last = last.unwrap_or_else(|| highest_seq(config, in_folder, "base"));
        let base = self.entry_after(last, |seq| Entry::base(config, seq));
        self.history.extend(self.base.replace(base.clone()));
        base.path(config)
    }

    /// Lists a new increment, and returns its path.
    ///
    /// Its sequence number follows the last increment's or, if there is none, the highest of any
    /// increment among the names `in_folder`.
    ///
    /// C: aof.c:455-464
    pub(super) fn getNewIncrAofName(
        &mut self,
        config: &AofConfig,
        in_folder: &[PathBuf],
    ) -> PathBuf {
        let last = self.incrs.last().map(|incr| incr.seq);
        let last = last.unwrap_or_else(|| highest_seq(config, in_folder, "incr"));
        let incr = self.entry_after(last, |seq| Entry::incr(config, seq));
        self.incrs.push(incr.clone());
        incr.path(config)
    }

    /// The first entry after `seq` whose name is not listed yet. Reusing a listed name would
    /// overwrite that file, or get the new file deleted as history.
    fn entry_after(&self, mut seq: u64, entry: impl Fn(u64) -> Entry) -> Entry {
        while self.lists(&entry(seq + 1).name) {
            seq += 1;
        }
        entry(seq + 1)
    }

    /// Moves to the history the increments whose changes the new base contains.
    ///
    /// That is all of them, except the last if it is still open for appending.
    ///
    /// C: aof.c:492-522
    pub(super) fn markRewrittenIncrAofAsHistory(&mut self, last_is_open: bool) {
        let rewritten = self.incrs.len().saturating_sub(last_is_open.into());
        self.history.extend(self.incrs.drain(..rewritten));
    }

    /// Formats the manifest as the text of its file, with one line for each entry.
    ///
    /// C: aof.c:192-220
    pub(super) fn getAofManifestAsString(&self) -> String {
        let kinds = [('b', self.base.as_slice()), ('h', &self.history), ('i', &self.incrs)];
        let mut text = String::new();
        for (kind, entries) in kinds {
            for Entry { name, seq } in entries {
                text += &format!("file {} seq {seq} type {kind}\n", quoted_if_needed(name));
            }
        }
        text
    }

    /// Parses the text of a manifest file. An error gives the line at fault.
    ///
    /// C: aof.c:256-382
    pub(super) fn aofLoadManifestFromFile(text: &[u8]) -> Result<Self, ManifestError> {
        let (mut manifest, mut offset) = (Manifest::default(), 0);
        for (index, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
            if !line.starts_with(b"#") {
                let bad_line = |error| ManifestError::BadLine { offset, number: index + 1, error };
                manifest.add_line(line).map_err(bad_line)?;
            }
            offset += line.len();
        }
        if manifest.files().next().is_none() {
            return Err(ManifestError::NoFiles);
        }
        Ok(manifest)
    }

    fn add_line(&mut self, line: &[u8]) -> Result<(), LineError> {
        let words = sdssplitargs(line.strip_suffix(b"\n").ok_or(LineError::NoNewline)?);
        let words = words.filter(|words| words.len() % 2 == 0).ok_or(LineError::Syntax)?;
        // Unknown pairs of words are ignored, since a later version of Redis may add some.
        let value = |name| Some(&words.chunks(2).find(|pair| is(&pair[0], name))?[1]);

        let name = value("file").ok_or(LineError::Syntax)?;
        if !is_file_name(name) {
            return Err(LineError::NameIsPath);
        }
        let seq = value("seq").and_then(|seq| string2ll(seq));
        let seq = seq.filter(|&seq| seq > 0).ok_or(LineError::Syntax)?;
        let entry = Entry { name: OsString::from_vec(name.clone()).into(), seq: seq as u64 };
        // A file listed twice would have its commands run twice, or be deleted as history.
        if self.lists(&entry.name) {
            return Err(LineError::ListedTwice);
        }
        match value("type").ok_or(LineError::Syntax)?.as_slice() {
            b"b" if self.base.is_some() => return Err(LineError::SecondBase),
            b"b" => self.base = Some(entry),
            b"h" => self.history.push(entry),
            b"i" if self.incrs.last().is_some_and(|last| last.seq >= entry.seq) => {
                return Err(LineError::OutOfOrder);
            }
            b"i" => self.incrs.push(entry),
            _ => return Err(LineError::Syntax),
        }
        Ok(())
    }
}

/// The highest sequence number among the `names` of this `kind`, or 0. Files that no manifest lists
/// are not loaded, but must not be overwritten: they may be the only copy of the data.
fn highest_seq(config: &AofConfig, names: &[PathBuf], kind: &str) -> u64 {
    let seq = |name: &PathBuf| {
        let rest =
            name.as_os_str().as_bytes().strip_prefix(config.filename.as_os_str().as_bytes())?;
        let (seq, rest) = str::from_utf8(rest).ok()?.strip_prefix('.')?.split_once('.')?;
        seq.parse::<u32>().ok().filter(|_| rest.starts_with(kind))
    };
    names.iter().filter_map(seq).max().unwrap_or(0).into()
}

fn quoted_if_needed(name: &Path) -> String {
    let bytes = name.as_os_str().as_bytes();
    match bytes.iter().all(|byte| byte.is_ascii_graphic() && !b"\"'\\".contains(byte)) {
        true => name.display().to_string(),
        false => format!("\"{}\"", trace::escape_bytes(bytes)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_manifest_reads_back_whatever_its_files_are_called() {
        let config = AofConfig { filename: "it's \"é\"\n.aof".into(), ..AofConfig::default() };
        let mut manifest = Manifest::default();
        for _ in 0..2 {
            manifest.getNewIncrAofName(&config, &[]);
            manifest.getNewBaseFileNameAndMarkPreAsHistory(&config, &[]);
            manifest.markRewrittenIncrAofAsHistory(true);
        }
        assert_eq!((manifest.incrs.len(), manifest.history.len()), (1, 2));
        let text = manifest.getAofManifestAsString();
        assert_eq!(Manifest::aofLoadManifestFromFile(text.as_bytes()), Ok(manifest));
    }

    #[test]
    fn a_bad_line_is_named() {
        let first = "# note\nfile a seq 2 type i\n";
        for (line, cause) in [
            ("file b seq 2 type i\n", "do not rise"),
            ("file ../b seq 3 type i\n", "path"),
            ("file a seq 3 type h\n", "twice"),
            ("file b seq 3 type i", "cut short"),
            ("file b seq 3\n", "expected"),
        ] {
            let error = Manifest::aofLoadManifestFromFile([first, line].concat().as_bytes());
            let error = error.unwrap_err().to_string();
            assert!(
                error.starts_with("at offset 27, in line 3") && error.contains(cause),
                "{error}"
            );
        }
    }
}
