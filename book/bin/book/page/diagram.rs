//! A scenario as a sequence diagram: its clients, the kernel, the loop, and the server's handlers.

use aewalk::{Run, Scenario};
use trace::{Change, Kind};

use super::Result;
use super::excerpt::Request;
use super::html::{Labels, escape};
use crate::book::recording::annotated;

/// The calls that are drawn, from the loop to the server.
const HANDLERS: &[&str] = &[
    "acceptTcpHandler",
    "readQueryFromClient",
    "sendReplyToClient",
    "serverCron",
    "tick",
    "finalizer",
];
const SYSCALLS: &[&str] = &["accept", "read", "write", "writev", "close"];

const ROW_HEIGHT: usize = 25;
const HEADER_HEIGHT: usize = 44;
const WIDTH: usize = 860;

#[derive(Clone, Copy, PartialEq)]
enum Lane {
    Client(usize),
    Kernel,
    Loop,
    Server,
}

enum Row {
    Iteration(String),
    Arrow { from: Lane, to: Lane, text: String, class: &'static str },
    Beside { lane: Lane, text: String, class: &'static str },
}

pub(super) fn diagram(scenario: &Scenario, words: &[&str], labels: &Labels) -> Result {
    let (request, []) = Request::parse(scenario, words)? else {
        return Err("a diagram takes only poller= and path=".to_string());
    };
    let (clients, rows) = rows(&request.run()?);
    let x = |lane| match lane {
        Lane::Client(index) => 36 + 66 * index,
        Lane::Kernel => 330,
        Lane::Loop => 560,
        Lane::Server => 800,
    };
    let height = HEADER_HEIGHT + ROW_HEIGHT * rows.len() + 10;

    let mut lanes: Vec<_> =
        clients.iter().enumerate().map(|(at, name)| (Lane::Client(at), escape(name))).collect();
    lanes.push((Lane::Kernel, labels.get("diagram.kernel")?));
    lanes.push((Lane::Loop, labels.get("diagram.loop")?));
    lanes.push((Lane::Server, labels.get("diagram.server")?));
    let mut svg = String::new();
    for (lane, name) in lanes {
        let x = x(lane);
        svg += &format!(
            "<text class=\"lane\" x=\"{x}\" y=\"22\" text-anchor=\"middle\">{name}</text>"
        );
        svg += &format!("<path class=\"life\" d=\"M{x} 32V{height}\"/>");
    }
    for (index, row) in rows.iter().enumerate() {
        svg += &draw(row, HEADER_HEIGHT + ROW_HEIGHT * (index + 1) - 6, x);
    }
    let (title, command) = (escape(scenario.title()), escape(&request.command()));
    Ok(format!(
        "<div class=\"listing\"><div class=\"bar\"><span class=\"command\">{command}</span></div>\
         <div class=\"diagram\" tabindex=\"0\"><svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" \
         aria-label=\"{title}\">{svg}</svg></div></div>"
    ))
}

fn draw(row: &Row, y: usize, x: impl Fn(Lane) -> usize) -> String {
    let label = |class: &str, x: usize, anchor: &str, text: &str| {
        let (y, text) = (y - 5, escape(text));
        format!(
            "<text class=\"{class}\" x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>"
        )
    };
    match row {
        Row::Iteration(text) => {
            let band =
                format!("<rect class=\"band\" y=\"{}\" width=\"{WIDTH}\" height=\"19\"/>", y - 19);
            band + &label("heading", 8, "start", text)
        }
        Row::Beside { lane: Lane::Server, text, class } => {
            label(class, x(Lane::Server) + 50, "end", text)
        }
        Row::Beside { lane, text, class } => label(class, x(*lane) + 8, "start", text),
        Row::Arrow { from, to, text, class } => {
            let (start, tip) = (x(*from), x(*to));
            let back = if tip > start { -8 } else { 8 };
            let arrow = format!("M{start} {y}H{tip}m{back} -4L{tip} {y}l{back} 4");
            format!("<path class=\"arrow {class}\" d=\"{arrow}\"/>")
                + &label(class, start.min(tip) + 12, "start", text)
        }
    }
}

/// The clients' names, and the rows.
fn rows(run: &Run) -> (Vec<String>, Vec<Row>) {
    let (mut clients, mut rows) = (Vec::<String>::new(), Vec::new());
    for (event, line, shown) in annotated(run) {
        let Some(line) = line.filter(|_| shown) else { continue };
        let text = line.text.trim_matches(['─', '·', '»', ' ']);
        let arrow =
            |from, to, text: &str, class| Row::Arrow { from, to, text: text.to_string(), class };
        rows.push(match &event.kind {
            Kind::Iteration { .. } => Row::Iteration(text.to_string()),
            Kind::Clock { .. } => {
                Row::Beside { lane: Lane::Kernel, text: text.to_string(), class: "outside" }
            }
            Kind::Action { who, does, .. } => {
                if !clients.contains(who) {
                    clients.push(who.clone());
                }
                let lane = Lane::Client(clients.iter().position(|known| known == who).unwrap_or(0));
                let deed = text[who.len() + 1..].replace("sends the command ", "");
                let deed = shorten(deed.trim_end_matches(" [scripted]"), 30);
                match does.split(' ').next() {
                    Some("receives" | "sees") => arrow(Lane::Kernel, lane, &deed, "outside"),
                    Some("stops" | "will" | "reads") => {
                        Row::Beside { lane, text: deed, class: "outside" }
                    }
                    _ => arrow(lane, Lane::Kernel, &deed, "outside"),
                }
            }
            Kind::Change(Change::Sleep { .. }) => arrow(Lane::Loop, Lane::Kernel, text, "state"),
            Kind::Change(Change::Fired { .. }) => {
                let ready = text
                    .replace("fired = ", "")
                    .replace("AE_READABLE", "R")
                    .replace("AE_WRITABLE", "W");
                arrow(Lane::Kernel, Lane::Loop, &ready, "state")
            }
            Kind::Call { function, .. } if HANDLERS.contains(function) => {
                arrow(Lane::Loop, Lane::Server, text, "call")
            }
            // The hook runs in every iteration, and is drawn when it has something to do.
            Kind::Call { function: "handleClientsWithPendingWrites", .. } => {
                arrow(Lane::Loop, Lane::Server, "beforeSleep()", "call")
            }
            Kind::Call { function, .. }
                if function.ends_with("Command") && *function != "processCommand" =>
            {
                Row::Beside { lane: Lane::Server, text: text.to_string(), class: "call" }
            }
            Kind::Change(Change::FileEvent { .. }) => {
                let mask = text.replace("AE_READABLE", "R").replace("AE_WRITABLE", "W");
                arrow(Lane::Server, Lane::Loop, &mask, "state")
            }
            Kind::Syscall { name, .. } if SYSCALLS.contains(name) => {
                let (call, result) = text.rsplit_once(") = ").unwrap_or((text, ""));
                arrow(
                    Lane::Server,
                    Lane::Kernel,
                    &format!("{}) = {result}", shorten(call, 36)),
                    "syscall",
                )
            }
            _ => continue,
        });
    }
    (clients, rows)
}

fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_string(),
    }
}
