//! Escapes untrusted bytes, so that they cannot control a terminal or forge a line of output.

use std::fmt::Write;

/// `bytes` as printable ASCII, with the escapes that redis.conf and scenario files accept between
/// double quotes.
pub fn escape_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for &byte in bytes {
        match byte {
            b'\'' => text.push('\''),
            _ => text.extend(byte.escape_ascii().map(char::from)),
        }
    }
    text
}

/// `bytes` as one line of text. Control characters, marks that reorder text, and bytes that are not
/// UTF-8 become escapes; everything else is kept.
pub fn printable(bytes: impl AsRef<[u8]>) -> String {
    let mut text = String::new();
    for chunk in bytes.as_ref().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\0'..='\x1f' | '\x7f' => text.push_str(&escape_bytes(&[character as u8])),
                '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                    let _ = write!(text, "{}", character.escape_unicode());
                }
                _ => text.push(character),
            }
        }
        text.push_str(&escape_bytes(chunk.invalid()));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaped_bytes_are_plain_ascii() {
        assert_eq!(escape_bytes(b"it's \"a\"\\\r\n\x1b\xff"), r#"it's \"a\"\\\r\n\x1b\xff"#);
    }

    #[test]
    fn printable_keeps_text_and_escapes_what_a_terminal_would_obey() {
        assert_eq!(printable("naïve \"事件\""), "naïve \"事件\"");
        assert_eq!(printable("\x1b[2J\n\u{9b}\u{202e}"), r"\x1b[2J\n\u{9b}\u{202e}");
        assert_eq!(printable(b"caf\xe9"), r"caf\xe9");
    }
}
