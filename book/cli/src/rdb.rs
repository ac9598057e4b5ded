//! `aewalk rdb`: prints a snapshot byte by byte, with what each field means.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;

use trace::printable;

use crate::Result;

pub(crate) fn main(path: &Path) -> Result {
    let name = printable(path.as_os_str().as_encoded_bytes());
    let metadata = fs::metadata(path).map_err(|error| format!("{name}: {error}"))?;
    if !metadata.is_file() {
        return Err(format!("{name} is not a regular file").into());
    }
    let file = File::open(path).map_err(|error| format!("{name}: {error}"))?;
    let mut out = BufWriter::new(io::stdout().lock());
    let fault = site::dump_rdb(BufReader::new(file), metadata.len(), &mut out)?;
    out.flush()?;
    fault.map_or(Ok(()), |fault| Err(format!("{name}: {fault}").into()))
}
