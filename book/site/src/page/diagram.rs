//! A scenario as a sequence diagram: its clients, the kernel, the loop, and the server's handlers.

use runner::{Run, Scenario};
use trace::{Change, Kind};

use super::excerpt::Request;
use super::html::{Labels, escape};
use super::{Result, exchange};
use crate::recording::annotated;

/// The calls that are drawn, from the loop to the server.
const HANDLERS: &[&str] = &[
    "acceptTcpHandler",
    "readQueryFromClient",
    "sendReplyToClient",
    "serverCron",
    "tick",
    "finalizer",
];
const SYSCALLS: &[&str] =
    &["accept", "read", "write", "writev", "close", "fork", "fsync", "fdatasync", "rename"];

const ROW_HEIGHT: usize = 25;
/// What each further line of a label adds to its row.
const LINE_HEIGHT: usize = 15;
const HEADER_HEIGHT: usize = 44;
pub(super) const WIDTH: usize = 860;
/// Of a character, rounded up.
pub(super) const LETTER_WIDTH: usize = 8;
/// Between an arrow's end and its label.
pub(super) const PADDING: usize = 12;

/// Where the lanes are.
const KERNEL: usize = 330;
const LOOP: usize = 560;
const SERVER: usize = 800;

fn client_lane(index: usize) -> usize {
    36 + 66 * index
}

pub(super) struct Drawing {
    /// The place and the name of each, as HTML.
    pub(super) lanes: Vec<(usize, String)>,
    pub(super) rows: Vec<Row>,
}

/// A text may have several lines.
pub(super) enum Row {
    /// Across all lanes.
    Band(String),
    Arrow {
        from: usize,
        to: usize,
        text: String,
        class: &'static str,
    },
    Beside {
        lane: usize,
        side: Side,
        text: String,
        class: &'static str,
    },
}

pub(super) enum Side {
    Left,
    /// Unless that is off the edge.
    Right,
}

impl Row {
    fn extra_height(&self) -> usize {
        let (Row::Band(text) | Row::Arrow { text, .. } | Row::Beside { text, .. }) = self;
        LINE_HEIGHT * text.lines().skip(1).count()
    }
}

pub(super) fn diagram(scenario: &Scenario, words: &[&str], labels: &Labels) -> Result {
    let (request, parts) = Request::parse(scenario, words)?;
    let run = request.run()?;
    let Drawing { lanes, rows } = match parts {
        _ if run.has_turns() => exchange::drawing(scenario, &run, parts)?,
        [] => drawing(scenario, &run, labels)?,
        _ => return Err("a diagram of one server takes only poller= and path=".to_string()),
    };
    let height =
        HEADER_HEIGHT + rows.iter().map(|row| ROW_HEIGHT + row.extra_height()).sum::<usize>() + 10;

    let mut svg = String::new();
    for (x, name) in lanes {
        svg += &format!(
            "<text class=\"lane\" x=\"{x}\" y=\"22\" text-anchor=\"middle\">{name}</text>"
        );
        svg += &format!("<path class=\"life\" d=\"M{x} 32V{height}\"/>");
    }
    let mut y = HEADER_HEIGHT - 6;
    for row in &rows {
        y += ROW_HEIGHT + row.extra_height();
        svg += &draw(row, y);
    }
    let (title, command) = (escape(scenario.title()), escape(&request.command()));
    Ok(format!(
        "<div class=\"listing\"><div class=\"bar\"><span class=\"command\">{command}</span></div>\
         <div class=\"diagram\" tabindex=\"0\"><svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" \
         aria-label=\"{title}\">{svg}</svg></div></div>"
    ))
}

/// `y` is the foot of the row. A label of several lines grows upwards from it.
fn draw(row: &Row, y: usize) -> String {
    let first_line = y - 5 - row.extra_height();
    let label = |class: &str, (x, anchor): (usize, &str), text: &str| -> String {
        let line = |(line, y): (&str, usize)| {
            let line = escape(line);
            format!(
                "<text class=\"{class}\" x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{line}</text>"
            )
        };
        text.lines().zip((first_line..).step_by(LINE_HEIGHT)).map(line).collect()
    };
    // A label that would run off the edge ends at `end` instead, or at the edge if it needs more room.
    let place = |x: usize, end: usize, text: &str| {
        let length = LETTER_WIDTH * text.lines().map(|it| it.chars().count()).max().unwrap_or(0);
        let end = if length <= end { end } else { WIDTH - 10 };
        if x + length <= WIDTH { (x, "start") } else { (end, "end") }
    };
    match row {
        Row::Band(text) => {
            let (top, height) = (first_line - 14, 19 + row.extra_height());
            format!("<rect class=\"band\" y=\"{top}\" width=\"{WIDTH}\" height=\"{height}\"/>")
                + &label("heading", place(8, 0, text), text)
        }
        Row::Beside { lane, side, text, class } => {
            let middle = first_line - 4;
            let dot = format!("<circle class=\"{class}\" cx=\"{lane}\" cy=\"{middle}\" r=\"3\"/>");
            let at = match side {
                Side::Left => (lane - 8, "end"),
                Side::Right => place(lane + 8, lane - 8, text),
            };
            label(class, at, text) + &dot
        }
        Row::Arrow { from: start, to: tip, text, class } => {
            let back = if tip > start { -8 } else { 8 };
            let arrow = format!("M{start} {y}H{tip}m{back} -4L{tip} {y}l{back} 4");
            let at = place(start.min(tip) + PADDING, start.max(tip) - PADDING, text);
            format!("<path class=\"arrow {class}\" d=\"{arrow}\"/>") + &label(class, at, text)
        }
    }
}

fn drawing(scenario: &Scenario, run: &Run, labels: &Labels) -> Result<Drawing> {
    let (mut clients, mut rows) = (Vec::<String>::new(), Vec::new());
    for (event, line, shown) in annotated(run) {
        let Some(line) = line.filter(|_| shown) else { continue };
        let text = line.text.trim_matches(['─', '·', '»', ' ']);
        let arrow =
            |from, to, text: &str, class| Row::Arrow { from, to, text: text.to_string(), class };
        let beside = |lane: usize, text: &str, class| {
            let text = shorten(text, (WIDTH - lane).max(lane) / LETTER_WIDTH - 2);
            Row::Beside { lane, side: Side::Right, text, class }
        };
        rows.push(match &event.kind {
            Kind::Iteration { .. } => Row::Band(text.to_string()),
            Kind::Clock { .. } => beside(KERNEL, text, "outside"),
            Kind::Action { who, .. }
                if scenario.server_of(who).is_none() && !who.starts_with("SIG") =>
            {
                Row::Band(text.to_string())
            }
            Kind::Action { who, does, .. } => {
                if !clients.contains(who) {
                    clients.push(who.clone());
                }
                let lane = client_lane(clients.iter().position(|known| known == who).unwrap_or(0));
                let deed = text[who.len() + 1..].replace("sends the command ", "");
                let deed = shorten(deed.trim_end_matches(" [scripted]"), 30);
                match does.split(' ').next() {
                    Some("receives" | "sees") => arrow(KERNEL, lane, &deed, "outside"),
                    Some("stops" | "will" | "reads") => beside(lane, &deed, "outside"),
                    _ => arrow(lane, KERNEL, &deed, "outside"),
                }
            }
            Kind::Change(Change::Sleep { .. }) => arrow(LOOP, KERNEL, text, "state"),
            Kind::Change(Change::Fired { .. }) => {
                let ready = text
                    .replace("fired = ", "")
                    .replace("AE_READABLE", "R")
                    .replace("AE_WRITABLE", "W");
                arrow(KERNEL, LOOP, &ready, "state")
            }
            Kind::Call { function, .. } if HANDLERS.contains(function) => {
                arrow(LOOP, SERVER, text, "call")
            }
            // The hook runs in every iteration, and is drawn when it has something to do.
            Kind::Call { function: "handleClientsWithPendingWrites", .. } => {
                arrow(LOOP, SERVER, "beforeSleep()", "call")
            }
            Kind::Call { function, .. }
                if function.ends_with("Command") && *function != "processCommand" =>
            {
                beside(SERVER, text, "call")
            }
            Kind::Change(Change::FileEvent { .. }) => {
                let mask = text.replace("AE_READABLE", "R").replace("AE_WRITABLE", "W");
                arrow(SERVER, LOOP, &mask, "state")
            }
            Kind::Syscall { name, .. } if SYSCALLS.contains(name) => {
                let (call, result) = text.rsplit_once(") = ").unwrap_or((text, ""));
                arrow(SERVER, KERNEL, &format!("{}) = {result}", shorten(call, 36)), "syscall")
            }
            _ => continue,
        });
    }
    let clients = clients.iter().enumerate().map(|(at, name)| (client_lane(at), escape(name)));
    let mut lanes: Vec<_> = clients.collect();
    lanes.push((KERNEL, labels.get("diagram.kernel")?));
    lanes.push((LOOP, labels.get("diagram.loop")?));
    lanes.push((SERVER, labels.get("diagram.server")?));
    Ok(Drawing { lanes, rows })
}

fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_string(),
    }
}
