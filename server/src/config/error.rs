//! What is wrong with the configuration, and where.

use std::fmt;

use trace::printable;

use crate::REDIS_VERSION;

#[derive(Debug)]
pub(crate) struct ConfigError {
    pub(super) line: Option<Box<Line>>,
    pub(crate) cause: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// The file's name. The command line has none.
    pub(super) file: Option<String>,
    pub(super) number: usize,
    pub(super) text: Vec<u8>,
}

/// What follows `sentinel` on a line. These lines depend on each other, and so are read last.
#[derive(Clone)]
pub(crate) struct SentinelLine {
    /// At least one.
    pub(crate) words: Vec<Vec<u8>>,
    pub(crate) place: Option<Line>,
    /// Whether the line is from the main config file, which is the one that the sentinel rewrites.
    pub(crate) saved: bool,
}

impl SentinelLine {
    pub(crate) fn error(&self, cause: String) -> ConfigError {
        ConfigError { line: self.place.clone().map(Box::new), cause }
    }
}

impl From<String> for ConfigError {
    fn from(cause: String) -> Self {
        ConfigError { line: None, cause }
    }
}

/// Prints the same lines as Redis, which scripts look for, and then the name of the file.
impl fmt::Display for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n*** FATAL CONFIG FILE ERROR (Redis {REDIS_VERSION}) ***\n")?;
        let Some(Line { file, number, text }) = self.line.as_deref() else {
            return formatter.write_str(&self.cause);
        };
        match file {
            Some(_) => writeln!(formatter, "Reading the configuration file, at line {number}")?,
            None => writeln!(formatter, "Reading the command line")?,
        }
        write!(formatter, ">>> '{}'\n{}", printable(text), self.cause)?;
        match file {
            Some(file) => write!(formatter, "\nIn {file}:{number}"),
            None => Ok(()),
        }
    }
}
