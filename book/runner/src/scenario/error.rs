//! A mistake in a scenario, with its place and a hint.

use std::{error, fmt};

use trace::printable;

/// How much of the faulty line is quoted.
const QUOTED_BYTES: usize = 200;

/// Why a scenario cannot be read, or did not go as it says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScenarioError {
    name: String,
    /// The number and the text.
    line: Option<(usize, String)>,
    message: String,
    hint: Option<String>,
}

impl ScenarioError {
    pub(crate) fn new(name: &str, message: String) -> Self {
        ScenarioError { name: name.to_string(), line: None, message, hint: None }
    }

    pub(crate) fn at(self, number: usize, text: &[u8]) -> Self {
        let text = text.trim_ascii();
        let quoted = printable(trace::clip(text, QUOTED_BYTES));
        ScenarioError { line: Some((number, quoted)), ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        ScenarioError { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, message) = (printable(&self.name), printable(&self.message));
        match &self.line {
            Some((number, text)) => write!(formatter, "{name}:{number}: {message}\n  | {text}")?,
            None => write!(formatter, "{name}: {message}")?,
        }
        match &self.hint {
            Some(hint) => write!(formatter, "\n  hint: {}", printable(hint)),
            None => Ok(()),
        }
    }
}

impl error::Error for ScenarioError {}

/// A hint, if `word` is a slip or two away from a known one.
pub(super) fn did_you_mean<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let by_distance = known.into_iter().map(|it| (strsim::damerau_levenshtein(&word, it), it));
    let (distance, nearest) = by_distance.min()?;
    (distance <= 2).then(|| format!("did you mean `{nearest}`?"))
}
