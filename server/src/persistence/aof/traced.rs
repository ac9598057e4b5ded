//! How a command that is appended to the AOF appears in a trace.

use trace::{Traced, Value, printable};

use super::parse::Parser;

const SHOWN_WORDS: usize = 6;
const SHOWN_BYTES: usize = 24;

/// A command encoded in the Redis protocol. A trace shows its words instead of its raw bytes.
pub(super) struct InWords<'a>(pub(super) &'a [u8]);

impl Traced for InWords<'_> {
    fn to_value(&self) -> Value {
        let parsed = Parser::new(self.0, 0, self.0.len() as u64).next_command();
        let argv = parsed.ok().flatten().unwrap_or_default();
        let mut words = Vec::new();
        for word in argv.iter().take(SHOWN_WORDS) {
            words.push(match word.len() > SHOWN_BYTES {
                true => printable(&word[..SHOWN_BYTES]) + "…",
                false => printable(&word[..]),
            });
        }
        words.extend((argv.len() > SHOWN_WORDS).then(|| "…".to_string()));
        Value::Word(words.join(" "))
    }
}
