//! Splits a line into words, as inline requests and redis.conf both do.

/// Splits `line` into words. Returns `None` if a quote is left open, or is closed in mid-word.
///
/// Between double quotes, `\n`, `\r`, `\t`, `\b`, `\a` and `\xNN` are escapes, and a backslash
/// before anything else keeps that byte. Between single quotes only `\'` is.
///
/// C: sds.c:1083-1191
pub fn sdssplitargs(mut line: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut words = Vec::new();
    while let Some(start) = line.iter().position(|&byte| !is_space(byte)) {
        let mut word = Vec::new();
        line = take_word(&line[start..], &mut word)?;
        words.push(word);
    }
    Some(words)
}

/// C's `isspace`, which counts the vertical tab.
fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0b
}

/// Moves a word from `text` to `word`, and returns what follows it.
fn take_word<'a>(mut text: &'a [u8], word: &mut Vec<u8>) -> Option<&'a [u8]> {
    loop {
        match text {
            [] | [b' ' | b'\n' | b'\r' | b'\t', ..] => return Some(text),
            [quote @ (b'"' | b'\''), rest @ ..] => return take_quoted(rest, *quote, word),
            [byte, rest @ ..] => {
                word.push(*byte);
                text = rest;
            }
        }
    }
}

fn take_quoted<'a>(mut text: &'a [u8], quote: u8, word: &mut Vec<u8>) -> Option<&'a [u8]> {
    loop {
        let (byte, rest) = match text {
            [] => return None,
            [byte, rest @ ..] if *byte == quote => {
                return rest.first().is_none_or(|&next| is_space(next)).then_some(rest);
            }
            [b'\\', b'\'', rest @ ..] => (b'\'', rest),
            [b'\\', escaped, rest @ ..] if quote == b'"' => unescape(*escaped, rest),
            [byte, rest @ ..] => (*byte, rest),
        };
        word.push(byte);
        text = rest;
    }
}

/// The byte that a backslash and `escaped` stand for, and what is left of `rest`.
fn unescape(escaped: u8, rest: &[u8]) -> (u8, &[u8]) {
    let hex = |at: usize| char::from(*rest.get(at)?).to_digit(16);
    match (escaped, hex(0), hex(1)) {
        (b'x', Some(high), Some(low)) => ((high * 16 + low) as u8, &rest[2..]),
        (b'n', ..) => (b'\n', rest),
        (b'r', ..) => (b'\r', rest),
        (b't', ..) => (b'\t', rest),
        (b'b', ..) => (0x08, rest),
        (b'a', ..) => (0x07, rest),
        _ => (escaped, rest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> Option<Vec<String>> {
        let words = sdssplitargs(line.as_bytes())?;
        Some(words.into_iter().map(|word| String::from_utf8(word).unwrap()).collect())
    }

    #[test]
    fn quotes_and_escapes_make_single_words() {
        assert_eq!(split(" \t ").unwrap(), [""; 0]);
        assert_eq!(split(r#"a#b "c d" '' x"y z""#).unwrap(), ["a#b", "c d", "", "xy z"]);
        assert_eq!(split(r#""\x41\xZ\n\"" 'a\n\'"'"#).unwrap(), ["AxZ\n\"", "a\\n'\""]);
    }

    #[test]
    fn a_quote_must_close_at_the_end_of_a_word() {
        for line in [r#"a "b"#, "it's", r#""ab"cd"#, r#""a\"#, r#""a\""#] {
            assert_eq!(split(line), None, "{line}");
        }
    }
}
