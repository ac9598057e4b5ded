//! Source code on the page: an item or parts of one, a whole file, and links from names.

use super::highlight::{Token, highlighted, tokens};
use super::html::{Labels, escape};
use super::{Result, find_parts};
use crate::REDIS_COMMIT;
use sources::{File, Item, Twin};

/// Names that the book uses although nothing here has them: Redis's own, from other versions or
/// from parts that are not built.
const ONLY_IN_REDIS: &str = "aeApiFree aeApiAssociate afterSleep acceptTLSHandler clientData \
    connSocketAcceptHandler finalizerProc lastTime luaMaskCountHook \
    processEventsWhileBlocked redisAppendCommand redisContext redisReader timeProc";

/// The item called `name`, or `PATH:name` where the path's end or start tells several apart.
fn find(name: &str) -> Result<&'static Item> {
    let (place, name) = name.rsplit_once(':').unwrap_or(("", name));
    let fits = |item: &&Item| {
        item.name == name && (item.file.path.starts_with(place) || item.file.path.ends_with(place))
    };
    match sources::items().iter().filter(fits).collect::<Vec<_>>()[..] {
        [item] => Ok(item),
        [] => Err(format!("there is no item {name}")),
        ref several => {
            let paths: Vec<&str> = several.iter().map(|item| item.file.path).collect();
            Err(format!("{name} is in {}: write PATH:{name}", paths.join(" and ")))
        }
    }
}

pub(super) fn source_link(path: &str, line: usize) -> String {
    format!("source/{path}.html#L{line}")
}

/// A twin's path in Redis's repository.
pub(crate) fn redis_path(twin: &Twin) -> String {
    let folder = if twin.file.starts_with("hiredis/") { "deps" } else { "src" };
    format!("{folder}/{}", twin.file)
}

pub(super) fn permalink(twin: &Twin) -> String {
    let (path, first, last) = (redis_path(twin), twin.lines.start(), twin.lines.end());
    format!("https://github.com/redis/redis/blob/{REDIS_COMMIT}/{path}#L{first}-L{last}")
}

/// A whole item with its comment, or the parts that `words` name.
pub(super) fn snippet(name: &str, words: &[&str], labels: &Labels) -> Result {
    let item = find(name)?;
    let all: Vec<&str> = item.file.text.lines().collect();
    let (start, end) = (*item.lines.start(), *item.lines.end());
    let parts = match words {
        [] => vec![(start, end)],
        _ => {
            let lines = &all[item.name_line - 1..end];
            let parts = find_parts(lines, words, |first, last| close_brackets(lines, first, last));
            let parts = parts.map_err(|cause| format!("in {name}, {cause}"))?.into_iter();
            parts.map(|(first, last)| (item.name_line + first, item.name_line + last)).collect()
        }
    };

    let shown = parts.iter().flat_map(|&(first, last)| &all[first - 1..last]);
    let indents =
        shown.filter(|line| !line.is_empty()).map(|line| line.len() - line.trim_start().len());
    let margin = " ".repeat(indents.min().unwrap_or(0));
    let coloured = highlighted(item.file);
    let rows = |&(first, last): &(usize, usize)| -> String {
        let row = |number: usize| {
            let html = &coloured[number - 1];
            numbered_row(number, all[number - 1], html.strip_prefix(&margin).unwrap_or(html), "")
        };
        (first..=last).map(row).collect()
    };
    let mut code = rows(&parts[0]);
    for pair in parts.windows(2) {
        if pair[1].0 > pair[0].1 + 1 {
            code += "<span class=\"row gap\">⋮</span>";
        }
        code += &rows(&pair[1]);
    }

    let (path, link) = (item.file.path, source_link(item.file.path, parts[0].0));
    let context = if words.is_empty() {
        String::new()
    } else {
        format!(" {} {}", labels.get("in")?, item.name)
    };
    let twin = match &item.twin {
        None => String::new(),
        Some(twin) => format!(
            "<a class=\"twin-link\" href=\"{}\" data-path=\"{}\" data-first=\"{}\" data-last=\"{}\">{} {}</a>",
            permalink(twin),
            redis_path(twin),
            twin.lines.start(),
            twin.lines.end(),
            labels.get("twin.show")?,
            twin.file,
        ),
    };
    Ok(format!(
        "<div class=\"listing\"><div class=\"bar\"><span><a href=\"{link}\">{path}</a>{context}</span>{twin}</div>\
         <div class=\"sides\"><div class=\"src\" tabindex=\"0\"><div>{code}</div></div></div></div>"
    ))
}

/// Moves `last` down until every bracket that was opened since `first` is closed.
fn close_brackets(lines: &[&str], first: usize, last: usize) -> usize {
    let (text, mut open, mut line) = (lines[first..].join("\n"), 0, first);
    for (token, piece) in tokens(&text) {
        match (token, piece) {
            (Token::Other, "(" | "[" | "{") => open += 1,
            (Token::Other, ")" | "]" | "}") => open -= 1,
            (Token::Other, "\n") if line >= last && open <= 0 => break,
            _ => line += piece.matches('\n').count(),
        }
    }
    line
}

/// Trace points are greyed, since they are no part of the logic.
fn numbered_row(number: usize, text: &str, html: &str, attributes: &str) -> String {
    let is_trace_point = ["trace::", "traced::"].iter().any(|path| {
        let statement = text.trim_start();
        statement.starts_with(path) || (statement.starts_with("let _") && statement.contains(path))
    });
    let class = if is_trace_point { "row faint" } else { "row" };
    format!("<span class=\"{class}\" data-n=\"{number}\"{attributes}>{html}&#10;</span>")
}

/// A whole file, on a page of its own.
pub(crate) fn source_page(file: File, labels: &Labels) -> String {
    let root = "../".repeat(file.path.matches('/').count() + 1);
    let coloured = highlighted(file);
    let lines = (1..).zip(file.text.lines().zip(coloured.iter()));
    let row = |(number, (text, html)): (usize, (&str, &String))| {
        numbered_row(number, text, html, &format!(" id=\"L{number}\""))
    };
    let (rows, path) = (lines.map(row).collect::<String>(), escape(file.path));
    let (language, back) =
        (labels.get("language").unwrap_or_default(), labels.get("source.back").unwrap_or_default());
    format!(
        "<!DOCTYPE html><html lang=\"{language}\" class=\"source-page\"><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{path}</title>\
         <link rel=\"icon\" href=\"{root}favicon.svg\">\
         <link rel=\"stylesheet\" href=\"{root}css/variables.css\">\
         <link rel=\"stylesheet\" href=\"{root}aewalk.css\"><script src=\"{root}source-page.js\"></script>\
         <div class=\"bar\"><b>{path}</b><a href=\"{root}index.html\">{back}</a></div>\
         <div class=\"src\"><div>{rows}</div></div></html>\n"
    )
}

/// Links each C name between backticks to its function. One that does not exist is an error, so
/// that a chapter cannot outlive the code that it is about.
pub(super) fn link_names(line: &str) -> Result {
    let pieces: Vec<&str> = line.split('`').collect();
    let mut output = pieces[0].to_string();
    for (index, piece) in pieces.iter().enumerate().skip(1).step_by(2) {
        let Some(after) = pieces.get(index + 1) else { return Ok(format!("{output}`{piece}")) };
        let inside_link = output.matches('[').count() > output.matches(']').count();
        let named = |item: &&Item| item.name == *piece;
        match sources::items().iter().filter(named).collect::<Vec<_>>()[..] {
            [item] if is_c_name(piece) && !inside_link => {
                let link = source_link(item.file.path, item.name_line);
                output += &format!("<a class=\"name\" href=\"{link}\">`{piece}`</a>{after}");
            }
            [] if is_c_name(piece) && !ONLY_IN_REDIS.split(' ').any(|name| name == *piece) => {
                return Err(format!("there is no function {piece}"));
            }
            _ => output += &format!("`{piece}`{after}"),
        }
    }
    Ok(output)
}

fn is_c_name(word: &str) -> bool {
    let word = word.trim_start_matches('_');
    word.starts_with(|it: char| it.is_ascii_lowercase())
        && word.contains(|it: char| it.is_ascii_uppercase())
        && word.chars().all(|it| it.is_ascii_alphanumeric())
}
