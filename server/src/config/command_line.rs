//! The command line of `redis-server`, in which `--port 7777` stands for the line `port 7777`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use crate::util::is;

pub(crate) enum Invocation {
    Help,
    Version,
    Run(Sources),
}

/// Where the directives come from. Later ones win.
#[derive(Default)]
pub(crate) struct Sources {
    pub(super) file: Option<PathBuf>,
    pub(super) stdin: bool,
    pub(super) sentinel: bool,
    pub(super) lines: Vec<Vec<u8>>,
}

pub(crate) fn parse_command_line(arguments: impl IntoIterator<Item = OsString>) -> Invocation {
    let arguments: Vec<Vec<u8>> = arguments.into_iter().map(OsString::into_vec).collect();
    let mut sources = Sources::default();
    // After a directive's name comes a value, even one that starts with two dashes.
    let mut awaits_value = false;

    for (index, argument) in arguments.iter().enumerate() {
        let (first, next) = (index == 0, arguments.get(index + 1));
        match argument.as_slice() {
            b"-h" | b"--help" if !awaits_value => return Invocation::Help,
            b"-v" | b"--version" if first => return Invocation::Version,
            // Redis takes a last dash for standard input even here, but `--trace -` needs it.
            b"-" if !awaits_value && (first || next.is_none()) => sources.stdin = true,
            // If words follow the flag, they also form a `sentinel` directive.
            b"--sentinel" if !awaits_value => {
                sources.sentinel = true;
                sources.lines.push(b"sentinel".to_vec());
            }
            [b'-', b'-', line @ ..] if !awaits_value => {
                sources.lines.push(line.to_vec());
                awaits_value = !line.contains(&b' ');
                if is(line, "save") && next.is_none_or(|next| next.starts_with(b"--")) {
                    add_word(&mut sources.lines, b"");
                    awaits_value = false;
                }
            }
            word if first && !word.starts_with(b"-") => {
                sources.file = Some(OsString::from_vec(word.to_vec()).into());
            }
            word => {
                add_word(&mut sources.lines, word);
                awaits_value = false;
            }
        }
    }
    Invocation::Run(sources)
}

/// Appends a quoted word to the last line. A word that comes before any directive starts a line of
/// its own, so that the error message shows it.
fn add_word(lines: &mut Vec<Vec<u8>>, word: &[u8]) {
    let quoted = format!("\"{}\"", trace::escape_bytes(word));
    match lines.last_mut() {
        Some(line) => line.extend(format!(" {quoted}").bytes()),
        None => lines.push(quoted.into_bytes()),
    }
}
