//! `aewalk rdb`: prints a snapshot byte by byte, with what each field means.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use server::{RdbField, explain_rdb};
use trace::printable;

use crate::Result;

const BYTES_PER_LINE: usize = 8;

pub(crate) fn main(path: &Path) -> Result {
    let name = printable(path.as_os_str().as_encoded_bytes());
    let metadata = fs::metadata(path).map_err(|error| format!("{name}: {error}"))?;
    if !metadata.is_file() {
        return Err(format!("{name} is not a regular file").into());
    }
    let file = File::open(path).map_err(|error| format!("{name}: {error}"))?;
    let mut out = BufWriter::new(io::stdout().lock());
    let fault = dump(BufReader::new(file), metadata.len(), &mut out)?;
    out.flush()?;
    fault.map_or(Ok(()), |fault| Err(format!("{name}: {fault}").into()))
}

/// Prints as far as the file can be read, and returns the fault that stopped it, if any.
pub(crate) fn dump(
    file: impl BufRead,
    len: u64,
    out: &mut impl Write,
) -> io::Result<Option<String>> {
    let width = len.to_string().len();
    let mut printed = Ok(());
    let outcome = explain_rdb(file, len, |field| {
        printed = print_field(out, &field, width);
        printed.is_ok()
    });
    printed?;
    match outcome {
        Ok(end) if end < len => writeln!(out, "\n{} more bytes follow the snapshot.", len - end)?,
        Ok(_) => {}
        Err(fault) => return Ok(Some(fault)),
    }
    Ok(None)
}

/// Bytes that come out of a compressed string have `>` in place of an offset.
fn print_field(out: &mut impl Write, field: &RdbField, width: usize) -> io::Result<()> {
    if field.opens_record && field.offset != Some(0) {
        writeln!(out)?;
    }
    let mut meaning = field.meaning.as_str();
    for start in (0..field.bytes.len().max(1)).step_by(BYTES_PER_LINE) {
        let place = match field.offset {
            Some(offset) => (offset + start as u64).to_string(),
            None if field.bytes.is_empty() => String::new(),
            None => ">".to_string(),
        };
        let bytes = field.bytes[start..].iter().take(BYTES_PER_LINE);
        let hex: String = bytes.map(|byte| format!("{byte:02x} ")).collect();
        let line = format!("{place:>width$}  {hex:0$} {meaning}", 3 * BYTES_PER_LINE);
        writeln!(out, "{}", line.trim_end())?;
        meaning = "";
    }
    Ok(())
}
