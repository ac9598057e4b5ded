//! The sessions that the book prints.

use std::fs;
use std::panic::catch_unwind;

use crate::{Debugger, assert_shows, root};

under_both!(every_walk_goes_as_printed);

struct Walk<'a> {
    arguments: &'a str,
    commands: Vec<&'a str>,
    /// Up to the first stop, and then for each command.
    expected: Vec<Vec<&'a str>>,
}

impl<'a> Walk<'a> {
    fn parse(text: &'a str) -> Self {
        let mut lines = text.lines();
        let arguments = lines.next().and_then(|it| it.strip_prefix("$ cargo run -- debug "));
        let arguments = arguments.expect("a walk starts with its command line");
        let mut walk = Walk { arguments, commands: Vec::new(), expected: vec![Vec::new()] };
        for line in lines.filter(|line| !line.starts_with("# ")) {
            if let Some(command) = line.strip_prefix("(gdb) ") {
                walk.commands.push(command);
                walk.expected.push(Vec::new());
            } else {
                walk.expected.last_mut().unwrap().push(line);
            }
        }
        walk
    }
}

/// Names and texts.
fn walks() -> Vec<(String, String)> {
    let paths = fs::read_dir(root().join("book/data/walks")).unwrap().map(|it| it.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|it| it == "walk"));
    let walks: Vec<_> =
        paths.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect();
    assert!(!walks.is_empty());
    walks
}

#[test]
fn walks_fit_the_page() {
    for (name, text) in walks() {
        assert!((4..=8).contains(&Walk::parse(&text).commands.len()), "{name}");
        assert_eq!(text.lines().find(|line| line.chars().count() > 80), None, "{name}");
    }
}

/// A walk is printed as gdb shows it. lldb words three things differently, and they are what
/// `debugging.md` lists.
fn as_lldb_shows(line: &str) -> Vec<String> {
    let stop = line.strip_prefix("Breakpoint ").and_then(|rest| rest.split_once('…'));
    let stop = stop.map(|(number, frame)| (number.trim_end_matches(", ").parse::<u32>(), frame));
    if let Some((Ok(number), frame)) = stop {
        vec![format!("…stop reason = breakpoint {number}.…"), format!("frame #0: {frame}")]
    } else if let Some((_, value)) = line.split_once(" = ").filter(|_| line.starts_with('$')) {
        vec![format!("… = {value}")]
    } else if let Some((_, value)) = line.split_once(" = ").filter(|_| line.starts_with("Value")) {
        vec![format!("Return value: … = {value}")]
    } else {
        vec![line.to_string()]
    }
}

fn every_walk_goes_as_printed(debugger: Debugger) {
    let fails = |(_, text): &(String, String)| catch_unwind(|| replay(debugger, text)).is_err();
    let failed: Vec<String> = walks().into_iter().filter(fails).map(|(name, _)| name).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

fn replay(debugger: Debugger, text: &str) {
    let walk = Walk::parse(text);
    let outputs = debugger.session(walk.arguments, &walk.commands);
    for (output, lines) in outputs.iter().zip(&walk.expected) {
        let expected: Vec<String> = match debugger {
            Debugger::Gdb => lines.iter().map(|line| line.to_string()).collect(),
            Debugger::Lldb => lines.iter().flat_map(|line| as_lldb_shows(line)).collect(),
        };
        assert_shows(output, &expected.iter().map(String::as_str).collect::<Vec<_>>());
    }
}
