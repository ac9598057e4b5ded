//! Turns a text file, as any editor may have saved it, into lines.

const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// The lines of a file, without their ends. UTF-16 is converted to UTF-8, and a byte-order mark is
/// dropped. Any other bytes are kept as they are, so a comment may be in any legacy encoding.
pub fn decode_lines(file: &[u8]) -> Result<Vec<Vec<u8>>, String> {
    // Without a byte-order mark, UTF-16 is recognized by the zero byte in its first character,
    // which is ASCII.
    let text = match file {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("the file is UTF-32: save it as UTF-8".to_string());
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => from_utf16(file, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => from_utf16(file, u16::from_be_bytes)?,
        _ => file.to_vec(),
    };
    let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };

    let mut lines = Vec::new();
    for line in text.split(|&byte| byte == end) {
        if line.contains(&0) {
            return Err(format!("line {} holds a NUL byte, so this is not text", lines.len() + 1));
        }
        // A byte-order mark can start any line, since files may have been concatenated.
        let line = line.strip_prefix(UTF8_BOM).unwrap_or(line);
        lines.push(line.strip_suffix(b"\r").unwrap_or(line).to_vec());
    }
    Ok(lines)
}

fn from_utf16(file: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, String> {
    let (pairs, rest) = file.as_chunks();
    let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
    let text = text.ok().filter(|_| rest.is_empty());
    Ok(text.ok_or("the file starts as UTF-16, but is damaged or cut short")?.into_bytes())
}
