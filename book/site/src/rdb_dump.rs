//! A snapshot byte by byte, with what each field means, for `aewalk rdb` and for the book.

use std::io::{self, BufRead, Write};

use server::{RdbField, explain_rdb};

const BYTES_PER_LINE: usize = 8;

/// Prints as far as the file can be read, and returns the fault that stopped it, if any.
pub fn dump_rdb(file: impl BufRead, len: u64, out: &mut impl Write) -> io::Result<Option<String>> {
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
