//! The command line of a real server, as a debugger runs it.

use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{env, io};

use crate::build;

/// They come before the reader's own directives, which therefore win. The trace's copy for the
/// debugger is made only while it is written somewhere.
const DIRECTIVES: [&str; 4] = ["--trace", "/dev/null", "--daemonize", "no"];

/// `aewalk-server` and its arguments.
pub(super) fn program(arguments: &[OsString]) -> Result<Vec<OsString>, String> {
    let arguments = with_directives(arguments)?;
    let server = link().map_err(|error| {
        format!("cannot make a link beside this program: {}", anet::strerror(&error))
    })?;
    Ok([vec![server.into()], arguments].concat())
}

fn with_directives(arguments: &[OsString]) -> Result<Vec<OsString>, String> {
    let daemonizes = |it: &[OsString]| {
        it[0].eq_ignore_ascii_case("--daemonize") && it[1].eq_ignore_ascii_case("yes")
    };
    if arguments.windows(2).any(daemonizes) {
        return Err(
            "--daemonize yes can't go with --live: a daemon leaves the debugger behind".into()
        );
    }
    if arguments.first().is_some_and(|first| first == "--version" || first == "-v") {
        return Ok(arguments.to_vec());
    }
    // A file must stay first, and a dash first or last.
    let is_option = |(index, argument): (usize, &OsString)| {
        argument.as_encoded_bytes().starts_with(b"--") || (index > 0 && argument == "-")
    };
    let start = arguments.iter().enumerate().position(is_option).unwrap_or(arguments.len());
    Ok([&arguments[..start], &DIRECTIVES.map(OsString::from), &arguments[start..]].concat())
}

/// This program is the server when it is started under the server's name. The real `aewalk-server`
/// would not do: `cargo run` does not build it, so it may be missing, or older than the sources.
fn link() -> io::Result<PathBuf> {
    let (program, link) = (env::current_exe()?, build::scratch_folder()?.join("aewalk-server"));
    match symlink(Path::new("..").join(program.file_name().unwrap_or_default()), &link) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(link),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_added_directives_change_the_meaning_of_no_argument() {
        for (typed, expected) in [
            ("", "ADDED"),
            ("--port", "ADDED --port"),
            ("--trace -", "ADDED --trace -"),
            ("a.conf --port 1", "a.conf ADDED --port 1"),
            ("a.conf -", "a.conf ADDED -"),
            ("- --port 1", "- ADDED --port 1"),
            ("--version", "--version"),
        ] {
            let typed: Vec<OsString> = typed.split_whitespace().map(OsString::from).collect();
            let whole = with_directives(&typed).unwrap().join(" ".as_ref());
            assert_eq!(whole, *expected.replace("ADDED", &DIRECTIVES.join(" ")));
        }
    }
}
