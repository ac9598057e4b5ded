//! The nine bytes that begin a file: a signature, and the version of the format.

use std::io::BufRead;

use super::error::{Cause, READABLE_VERSIONS, RdbError};
use super::explain::quoted;
use super::input::Input;
use super::{RDB_OPCODE_AUX, RDB_VERSION};

const HOW_TO_GET_A_FILE: &str =
    "for a file to explore, start aewalk-server in an empty folder, and send it SET k v and SAVE";

/// Whether these first bytes of a file are those of a snapshot, by Redis or by Valkey.
pub(crate) fn has_rdb_signature(start: &[u8]) -> bool {
    start.starts_with(b"REDIS") || start.starts_with(b"VALKEY")
}

impl<R: BufRead> Input<R> {
    /// Returns the version, if it is one that can be read.
    pub(super) fn read_header(&mut self) -> Result<u32, RdbError> {
        let signature = self.array()?;
        if signature == *b"REDIS" {
            self.explain(|| "signature: \"REDIS\"".into());
            match self.read_version::<4>()? {
                0 => self.corrupt("there is no version 0"),
                version @ ..=RDB_VERSION => Ok(version),
                version => Err(self.too_new(format!("RDB format version {version}"))),
            }
        } else if signature == *b"VALKE" && self.byte()? == b'Y' {
            self.explain(|| "signature: \"VALKEY\"".into());
            let version = self.read_version::<3>()?;
            Err(self.too_new(format!("Valkey's RDB format version {version}")))
        } else {
            self.corrupt("wrong signature: an RDB file begins with \"REDIS\"")
        }
    }

    fn read_version<const DIGITS: usize>(&mut self) -> Result<u32, RdbError> {
        let digits: [u8; DIGITS] = self.array()?;
        let Some(version) = str::from_utf8(&digits).ok().and_then(|text| text.parse().ok()) else {
            return self.corrupt(format!("the version {} is not a number", quoted(&digits)));
        };
        self.explain(|| format!("version: {version}"));
        Ok(version)
    }

    fn too_new(&mut self, format: String) -> RdbError {
        let offset = self.field_at_fault();
        self.explain(|| READABLE_VERSIONS.into());
        self.explain(|| HOW_TO_GET_A_FILE.into());
        // What follows is only a guess at an unknown format, so it is not explained.
        let explanation = self.explanation.take();
        let writer = self.read_writer();
        self.explanation = explanation;
        RdbError { offset, cause: Cause::TooNew { format, writer } }
    }

    /// The program that wrote the file, such as `Redis 8.8.0`. Both give it in the first record.
    fn read_writer(&mut self) -> Option<String> {
        const LONGEST_VERSION: usize = 32;
        self.byte().ok().filter(|&opcode| opcode == RDB_OPCODE_AUX)?;
        let program = match &*self.rdbGenericLoadStringObject("name").ok()? {
            b"redis-ver" => "Redis",
            b"valkey-ver" => "Valkey",
            _ => return None,
        };
        let version = self.rdbGenericLoadStringObject("value").ok()?;
        (version.len() <= LONGEST_VERSION)
            .then(|| format!("{program} {}", trace::escape_bytes(&version)))
    }
}
