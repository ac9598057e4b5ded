//! Colours, from the terminal's own palette so that they suit light and dark themes.

/// The role of a piece of text, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Paint {
    /// The point at which one of several servers starts to run.
    Turn,
    /// The start of an iteration.
    Heading,
    /// A function call.
    Call,
    /// A system call.
    Syscall,
    /// A change of state.
    State,
    /// The world outside the server.
    Outside,
    /// An explanation.
    Note,
    /// A source location or an aside.
    Faint,
    /// A line that a diff takes away.
    Removed,
    /// A line that a diff adds.
    Added,
}

impl Paint {
    /// `text` in this colour, or unchanged without `colour`.
    pub(super) fn apply(self, text: &str, colour: bool) -> String {
        let code = match self {
            _ if !colour => return text.to_string(),
            Paint::Call => return text.to_string(),
            Paint::Turn => "1;34",
            Paint::Heading => "1",
            Paint::Syscall => "33",
            Paint::State => "36",
            Paint::Outside => "1;32",
            Paint::Note => "35",
            Paint::Faint => "2",
            Paint::Removed => "31",
            Paint::Added => "32",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}
