//! Pictures of data structures, drawn from a few lines of text so that they can be translated.
//!
//! ```text
//! array events          a row of cells; `list` draws arrows between them, `record` stacks them
//! layer The loop        a row that wraps, with an arrow down to the next such row
//!   5 | alice | READ    a cell: its label, its content, and further lines in small print
//!  *6 | bob             `*` marks a cell, and `~` greys it
//! caption Some words.
//! ```

use super::Result;
use super::html::escape;
use super::names::prose;

pub(super) fn figure(lines: &[&str]) -> Result {
    let mut html = String::new();
    let mut lines = lines.iter().peekable();
    while let Some(line) = lines.next() {
        match line.split_once(' ') {
            Some(("caption", text)) => html += &format!("<figcaption>{}</figcaption>", prose(text)),
            Some((shape @ ("array" | "list" | "record" | "layer"), name)) => {
                let cells = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(' ')));
                html += &format!(
                    "<div class=\"shape {shape}\"><div class=\"shape-name\">{}</div><div class=\"cells\">{}</div></div>",
                    escape(name),
                    cells.map(|line| cell(line)).collect::<String>()
                );
            }
            _ => return Err(format!("a figure cannot have the line {line:?}")),
        }
    }
    Ok(format!("<figure class=\"structure\">{html}</figure>"))
}

fn cell(line: &str) -> String {
    let (class, line) = match line.trim().split_at_checked(1) {
        Some(("*", rest)) => ("cell marked", rest),
        Some(("~", rest)) => ("cell faint", rest),
        _ => ("cell", line),
    };
    // Spaces around the bar, since a mask has bars of its own.
    let padded = format!(" {line} ");
    let mut fields = padded.split(" | ").map(|field| escape(field.trim()));
    let (label, content) = (fields.next().unwrap_or_default(), fields.next().unwrap_or_default());
    let details: String = fields.map(|detail| format!("<small>{detail}</small>")).collect();
    format!(
        "<div class=\"{class}\"><i>{label}</i><div class=\"box\"><b>{content}</b>{details}</div></div>"
    )
}
