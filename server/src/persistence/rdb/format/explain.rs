//! Explaining an RDB file field by field, for `aewalk rdb`.

use std::io::BufRead;
use std::mem;

use super::input::Input;
use super::reader::RdbReader;

/// Some bytes of an RDB file, and what they mean.
#[derive(Debug)]
pub struct RdbField {
    /// The bytes' offset in the file. `None` for bytes that exist only after decompression.
    pub offset: Option<u64>,
    /// The bytes themselves. Empty if this entry is only a remark on the previous field.
    pub bytes: Vec<u8>,
    /// What the bytes mean, as one line that is safe to print.
    pub meaning: String,
    /// Whether a record begins here.
    pub opens_record: bool,
}

#[derive(Default)]
pub(super) struct Explanation {
    fields: Vec<RdbField>,
    /// The bytes of the field being read.
    pub(super) unexplained: Vec<u8>,
    /// Whether those bytes come from a compressed string.
    pub(super) decompressed: bool,
}

impl Explanation {
    pub(super) fn add(&mut self, offset: u64, meaning: String) {
        let bytes = mem::take(&mut self.unexplained);
        let offset = (!self.decompressed && !bytes.is_empty()).then_some(offset);
        self.fields.push(RdbField { offset, bytes, meaning, opens_record: false });
    }
}

/// Reads `len` bytes as the server loads them, and passes each field to `show` until `show` returns
/// false. Returns the offset at which it stopped, or an error's offset and cause.
pub fn explain_rdb(
    source: impl BufRead,
    len: u64,
    mut show: impl FnMut(RdbField) -> bool,
) -> Result<u64, String> {
    let mut input = Input::new(source, 0, len);
    input.explanation = Some(Box::default());
    let mut reader = RdbReader::before_header(input, true);
    let mut more = reader.read_header().map(|()| true);
    loop {
        let explanation = reader.input.explanation.as_mut().expect("set above");
        if let Err(error) = &more
            && !explanation.unexplained.is_empty()
        {
            explanation.add(error.offset, "?".into());
        }
        let mut fields = mem::take(&mut explanation.fields);
        if let Some(first) = fields.first_mut() {
            first.opens_record = true;
        }
        let wanted = fields.into_iter().all(&mut show);
        if !(wanted && more.map_err(|error| error.to_string())?) {
            return Ok(reader.offset());
        }
        more = reader.next_record().map(|record| record.is_some());
    }
}

/// A string between quotes, safe to print, and cut short if it is long.
pub(super) fn quoted(string: &[u8]) -> String {
    const SHOWN: usize = 48;
    let more = if string.len() > SHOWN { "..." } else { "" };
    format!("\"{}\"{more}", trace::readable(trace::clip(string, SHOWN)))
}
