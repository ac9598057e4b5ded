//! The words of a line: `bare`, `"quoted\r\n"` and `"repeated"*100`, up to a `#`.

use std::time::Duration;

use networking::sdssplitargs;

/// The most that the words of a whole scenario may expand to.
const MAX_BYTES: usize = 64 * 1024 * 1024;

/// What is wrong with a line, and how to put it right.
pub(super) struct Mistake {
    pub(super) message: String,
    pub(super) hint: String,
}

pub(super) fn mistake<T>(
    message: impl Into<String>,
    hint: impl Into<String>,
) -> Result<T, Mistake> {
    Err(Mistake { message: message.into(), hint: hint.into() })
}

/// Splits lines, and counts what they have expanded to.
#[derive(Default)]
pub(super) struct Splitter {
    total: usize,
}

impl Splitter {
    pub(super) fn split(&mut self, line: &[u8]) -> Result<Vec<Vec<u8>>, Mistake> {
        let mut words = Vec::new();
        let mut rest = line.trim_ascii_start();
        while !rest.is_empty() && !rest.starts_with(b"#") {
            let quoted_len = quoted_len(rest)?;
            let tail = rest[quoted_len..].split(u8::is_ascii_whitespace).next().unwrap_or_default();
            let (word, count) = match (&rest[..quoted_len], tail) {
                ([], bare) if bare.contains(&b'\\') || bare.contains(&b'"') => {
                    return mistake("a backslash or a quote in a bare word", QUOTING);
                }
                ([], bare) if text(bare).contains(char::is_whitespace) => {
                    return mistake("a no-break space, or the like", "type a plain space instead");
                }
                ([], bare) => (bare.to_vec(), 1),
                (quoted, []) => (unquote(quoted), 1),
                (quoted, [b'*', count @ ..]) => (unquote(quoted), number(count)?),
                _ => return mistake("text follows a closing quote", "put a space after the quote"),
            };
            self.total = self.total.saturating_add(word.len().saturating_mul(count));
            if self.total > MAX_BYTES {
                return mistake("too much data", format!("a scenario may hold {MAX_BYTES} bytes"));
            }
            words.push(if word.is_empty() { word } else { word.repeat(count) });
            rest = rest[quoted_len + tail.len()..].trim_ascii_start();
        }
        Ok(words)
    }
}

const QUOTING: &str = r#"escapes work between double quotes, as in "PING\r\n""#;

/// The length of the quoted string that starts `text`, or zero if none does.
fn quoted_len(text: &[u8]) -> Result<usize, Mistake> {
    let curly = ["“", "”", "‘", "’"].iter().any(|quote| text.starts_with(quote.as_bytes()));
    if curly || text.starts_with(b"'") {
        return mistake("a word starts with the wrong kind of quote", "use plain double quotes");
    }
    if !text.starts_with(b"\"") {
        return Ok(0);
    }
    let mut at = 1;
    loop {
        match text.get(at) {
            None => return mistake("a quote is not closed", r#"write \" for a quote inside one"#),
            Some(b'"') => return Ok(at + 1),
            Some(b'\\') => at += 2,
            Some(_) => at += 1,
        }
    }
}

fn unquote(quoted: &[u8]) -> Vec<u8> {
    sdssplitargs(quoted).and_then(|mut words| words.pop()).unwrap_or_default()
}

pub(super) fn text(word: &[u8]) -> String {
    String::from_utf8_lossy(&word[..word.len().min(80)]).into_owned()
}

pub(super) fn number(word: &[u8]) -> Result<usize, Mistake> {
    let not_one =
        |_| mistake(format!("`{}` is not a count", text(word)), "write digits, as in 4096");
    text(word).parse().or_else(not_one)
}

pub(super) fn duration(word: &[u8]) -> Result<Duration, Mistake> {
    let word = text(word);
    let digits = word.trim_end_matches(['m', 's']);
    match (digits.parse::<u32>(), &word[digits.len()..]) {
        (Ok(count), "ms") => Ok(Duration::from_millis(count.into())),
        (Ok(count), "s") => Ok(Duration::from_secs(count.into())),
        _ => {
            mistake(format!("`{word}` is not a time"), "write a whole number and a unit: 100ms, 2s")
        }
    }
}
