//! What `cargo run` prints: lines picked from a real trace of the scenario `tour`, with a sentence
//! before each group.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use aewalk::{Options, Scenario};
use trace::{Line, Paint, Style};

use crate::{Result, advice};

const WIDTH: usize = 80;

const INTRODUCTION: &str = "\
Redis serves thousands of clients on one thread, by never waiting for any one of
them. It waits in one place, the poll, and then calls a handler for each socket
that is ready. Here is one client's life, traced just now in a real server.";

/// An explanation, and how each of its lines starts. Lines are found in order. The first call
/// after a `*` gives the step its place in the source.
const STEPS: &[(&str, &[&str])] = &[
    (
        "The server listens, and tells the loop whom to call when someone connects.",
        &["listen(", "*aeCreateFileEvent(listener"],
    ),
    (
        "The loop sleeps in the poll, until a connection makes the listener readable.",
        &["*· sleep", "» alice connects", "· fired"],
    ),
    (
        "The listener's handler accepts, and has the loop watch the new socket too.",
        &["*acceptTcpHandler(", "accept(", "createClient(", "aeCreateFileEvent(alice"],
    ),
    (
        "A request makes that socket readable. Its handler reads once, and parses.",
        &["» alice sends", "· fired", "*readQueryFromClient(", "read(", "· argv"],
    ),
    (
        "The command runs. Its reply goes into a buffer: no socket is touched yet.",
        &["*pingCommand(", "· reply"],
    ),
    (
        "Before sleeping again, the server writes. Usually that is all it takes.",
        &["beforeSleep(", "*writeToClient(", "write(", "» alice receives"],
    ),
    (
        "Now alice is slow, and her socket fills. Waiting would stall everyone else,\n\
         so the server asks to be called when there is room, and moves on.",
        &[
            "» alice stops",
            "» alice sends",
            "write(",
            "write(",
            "*aeCreateFileEvent(alice, AE_WRITABLE",
        ],
    ),
    (
        "She catches up. The write handler sends the rest, and removes itself.",
        &["» alice reads on", "· fired", "*sendReplyToClient(", "write(", "aeDeleteFileEvent("],
    ),
    (
        "With no socket ready, the poll ends when the nearest timer is due.",
        &["» the clock", "· fired", "*processTimeEvents(", "serverCron(", "· timer"],
    ),
    (
        "A read of zero bytes means she has gone. The loop forgets her socket.",
        &["» alice closes", "read(", "*freeClient(", "aeDeleteFileEvent(", "close("],
    ),
];

fn what_to_try_next() -> [(String, &'static str); 6] {
    [
        (advice::aewalk("book"), "the book, with a trace player"),
        (advice::aewalk("run ping"), "one request, call by call"),
        (advice::aewalk("list"), "the other scenarios"),
        (advice::aewalk("exercise"), "things to write and to mend"),
        (advice::server("--trace -"), "a live server, tracing"),
        (advice::aewalk("cli PING"), "talk to it, or use redis-cli"),
    ]
}

pub(crate) fn tour() -> Result {
    let run = aewalk::run(&Scenario::find(Path::new("tour"))?, &Options::default()).portable();
    run.outcome?;
    let mut lines = trace::lines(&run.events).into_iter();
    let style = Style::for_stdout();

    let mut text = format!("{INTRODUCTION}\n");
    for (number, (explanation, starts)) in (1..).zip(STEPS) {
        let heading = format!("{number:2}. {}", explanation.replace('\n', "\n    "));
        writeln!(text, "\n{}", style.paint(Paint::Heading, &heading))?;
        let mut picked = Vec::new();
        for start in *starts {
            let wanted = start.trim_start_matches('*');
            let line = lines.find(|line| line.text.starts_with(wanted));
            picked
                .push((line.ok_or(format!("the tour's trace lacks {wanted}"))?, *start != wanted));
        }
        lay_out(&mut text, &picked, style)?;
    }

    writeln!(text, "\n{}", style.paint(Paint::Heading, "What to try next"))?;
    let next = what_to_try_next();
    let width = next.iter().map(|(command, _)| command.len()).max().unwrap_or_default();
    for (command, purpose) in next {
        writeln!(
            text,
            "    {command:width$}  {}",
            style.paint(Paint::Faint, &format!("# {purpose}"))
        )?;
    }
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// Indents each line by how many of the lines above are its callers, and puts the marked line's
/// source at the right margin.
fn lay_out(text: &mut String, picked: &[(Line, bool)], style: Style) -> Result {
    let mut callers: Vec<usize> = Vec::new();
    for (line, marked) in picked {
        callers.retain(|&depth| depth < line.depth);
        let indent = 6 + 2 * callers.len();
        write!(text, "{:indent$}{}", "", style.paint(line.paint, &line.text))?;
        if line.paint == Paint::Call {
            callers.push(line.depth);
        }
        if let Some(source) = line.source.filter(|_| *marked) {
            let place = format!("{}:{}", source.file, source.line);
            let used = indent + line.text.chars().count();
            let padding = match WIDTH.checked_sub(used + place.len()) {
                Some(gap @ 2..) => " ".repeat(gap),
                _ => format!("\n{:1$}", "", WIDTH - place.len()),
            };
            write!(text, "{padding}{}", style.paint(Paint::Faint, &place))?;
        }
        text.push('\n');
    }
    Ok(())
}
