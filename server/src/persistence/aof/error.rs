//! Why the append-only files could not be loaded, opened or rewritten, and how the log words it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use anet::strerror;

use crate::commands::replay::NotReplayable;
use crate::persistence::loading::START_ELSEWHERE;
use crate::persistence::rdb::RdbLoadError;
use crate::util::shown;

/// Why loading, opening or rewriting the append-only files failed.
#[derive(Debug)]
pub(crate) enum AofError {
    /// A system call failed. `action` is what was tried, such as "read the AOF manifest".
    Io { action: &'static str, path: PathBuf, error: io::Error },
    /// The manifest could not be parsed.
    InvalidManifest { path: PathBuf, error: ManifestError },
    /// A base or an increment could not be loaded.
    BadFile { path: PathBuf, error: FileError },
    /// A file ends inside the command or transaction that begins at `offset`. In the last file,
    /// that is an error only with `aof-load-truncated no`.
    Truncated { path: PathBuf, offset: u64, is_last: bool },
    /// A rewrite could not start, because the AOF buffer could not be written first.
    BufferNotWritten,
    /// A rewrite could not start, because `fork` failed.
    Fork(io::Error),
}

/// Why one base or increment could not be loaded.
#[derive(Debug)]
pub(crate) enum FileError {
    /// The file could not be opened, or its first bytes could not be read.
    Open(io::Error),
    /// The file begins in the RDB format, and that part could not be loaded.
    Preamble(RdbLoadError),
    /// Reading the command at `offset` failed.
    Read { offset: u64, error: io::Error },
    /// The bytes at `offset` break the protocol.
    Malformed { offset: u64, fault: &'static str },
    /// `check_replayable` refused the command at `offset`.
    Refused { offset: u64, reason: NotReplayable },
}

impl FileError {
    /// Whether the file's bytes are at fault, and not the disk or a limit of this server.
    fn is_damage(&self) -> bool {
        match self {
            Self::Preamble(error) => error.is_damage(),
            Self::Malformed { .. } => true,
            Self::Refused { reason, .. } => matches!(reason, NotReplayable::WrongArity(_)),
            Self::Open(_) | Self::Read { .. } => false,
        }
    }

    /// Whether the file may well be sound, and needs something that this server lacks.
    fn is_unbuilt(&self) -> bool {
        match self {
            Self::Preamble(error) => error.is_unbuilt(),
            Self::Refused { reason, .. } => matches!(reason, NotReplayable::NotBuilt(_)),
            _ => false,
        }
    }
}

/// Why a manifest could not be parsed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum ManifestError {
    /// The line that begins at `offset` is invalid. Lines are numbered from 1.
    BadLine { offset: usize, number: usize, error: LineError },
    /// It lists neither a base nor an increment.
    NoFiles,
}

/// What is wrong with one line of a manifest.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum LineError {
    NoNewline,
    Syntax,
    NameIsPath,
    ListedTwice,
    SecondBase,
    OutOfOrder,
}

/// For `map_err`: adds to an I/O error what was being tried, and on which file.
pub(super) fn cannot(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> AofError {
    move |error| AofError::Io { action, path: path.to_path_buf(), error }
}

impl fmt::Display for AofError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { action, path, error } => {
                write!(out, "Can't {action} {}: {}", shown(path), strerror(error))
            }
            Self::InvalidManifest { path, error } => {
                write!(out, "Invalid AOF manifest {}: {error}", shown(path))
            }
            Self::BadFile { path, error } => {
                let verdict =
                    if error.is_damage() { "Bad file format reading" } else { "Can't load" };
                let advice = if error.is_unbuilt() { START_ELSEWHERE } else { "" };
                write!(out, "{verdict} the append only file {}: {error}{advice}", shown(path))
            }
            Self::Truncated { path, offset, is_last } => {
                let name = shown(path);
                let advice = match is_last {
                    true => "To load what comes before, set aof-load-truncated yes.",
                    false => "The truncated file is not the last file.",
                };
                write!(out, "Unexpected end of file reading the append only file {name}: ")?;
                write!(out, "at offset {offset}. {advice}")
            }
            Self::BufferNotWritten => write!(out, "the commands so far can't be written"),
            Self::Fork(error) => write!(out, "fork: {}", strerror(error)),
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Open(error) => write!(out, "{}", strerror(error)),
            Self::Preamble(error) => write!(out, "{error}"),
            Self::Read { offset, error } => write!(out, "at offset {offset}: {}", strerror(error)),
            Self::Malformed { offset, fault } => write!(out, "at offset {offset}: {fault}"),
            Self::Refused { offset, reason } => write!(out, "at offset {offset}: {reason}"),
        }
    }
}

impl fmt::Display for ManifestError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadLine { offset, number, error } => {
                write!(out, "at offset {offset}, in line {number}: {error}")
            }
            Self::NoFiles => write!(out, "at offset 0: it lists no file"),
        }
    }
}

impl fmt::Display for LineError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::NoNewline => "the line is cut short",
            Self::Syntax => "expected 'file NAME seq NUMBER type b|h|i'",
            Self::NameIsPath => "a file's name can't be a path",
            Self::ListedTwice => "the file is listed twice",
            Self::SecondBase => "there is a second base",
            Self::OutOfOrder => "the sequence numbers do not rise",
        })
    }
}

impl std::error::Error for AofError {}
impl std::error::Error for FileError {}
impl std::error::Error for ManifestError {}
impl std::error::Error for LineError {}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        Self::Open(error)
    }
}

impl From<RdbLoadError> for FileError {
    fn from(error: RdbLoadError) -> Self {
        Self::Preamble(error)
    }
}
