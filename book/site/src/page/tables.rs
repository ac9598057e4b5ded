//! The reference tables that are generated from the code, as Markdown.

use std::collections::BTreeMap;

use super::Result;
use super::highlight::{Token, tokens};
use super::html::Labels;
use super::snippet::{permalink, source_link};
use crate::files::Files;
use sources::{Item, Twin};

pub(super) fn table(files: &Files, name: &str, labels: &Labels) -> Result {
    let heading = labels.get(&format!("table.{name}"))?;
    let head = format!("\n| {heading} |\n|{}\n", "---|".repeat(heading.split('|').count()));
    match name {
        "map" => Ok(map(&head)),
        "commands" => Ok(head + &commands("COMMANDS")),
        "sentinel" => Ok(head + &commands("SENTINEL_COMMANDS")),
        "scenarios" => Ok(head + &scenarios(files)?),
        _ => Err(format!("there is no table {name}")),
    }
}

/// Text that cannot end a cell or start a tag.
fn cell(text: &str) -> String {
    let pieces = text.replace("[`", "`").replace("`]", "`").replace('|', "\\|");
    // What is left of a link to another item: `name`(crate::name).
    let without_targets = pieces.split("(crate::").enumerate().map(|(index, piece)| match index {
        0 => piece,
        _ => piece.split_once(')').map_or(piece, |(_, rest)| rest),
    });
    without_targets.collect()
}

/// A table per C file, in the order of its lines.
fn map(head: &str) -> String {
    let mut by_file: BTreeMap<&str, Vec<(&Item, &Twin)>> = BTreeMap::new();
    for item in sources::items() {
        if let Some(twin) = &item.twin {
            by_file.entry(&twin.file).or_default().push((item, twin));
        }
    }
    let mut markdown = String::new();
    for (file, mut twins) in by_file {
        twins.sort_by_key(|(_, twin)| *twin.lines.start());
        markdown += &format!("\n## {}\n{head}", file.replace('_', "\\_"));
        for (item, twin) in twins {
            let (name, path, link) =
                (&item.name, item.file.path, source_link(item.file.path, item.name_line));
            let (line, url, summary) = (twin.lines.start(), permalink(twin), cell(&item.summary));
            markdown += &format!(
                "| `{name}`<br><small>[{path}]({link})</small> | [{line}]({url}) | {summary} |\n"
            );
        }
    }
    markdown
}

/// The string literals of a table in the server's source.
pub(super) fn literals_of(table: &str) -> Vec<String> {
    let Some(item) = sources::items().iter().find(|item| item.name == table) else {
        return Vec::new();
    };
    let lines = item.file.text.lines().take(*item.lines.end()).skip(item.name_line - 1);
    let text = lines.collect::<Vec<_>>().join("\n");
    let literals = tokens(&text).filter(|(token, _)| *token == Token::Text);
    literals.map(|(_, literal)| literal.trim_matches('"').to_string()).collect()
}

fn commands(table: &str) -> String {
    let row = |[name, _since, syntax, summary]: &[String; 4]| {
        let usage = format!("{} {syntax}", name.to_uppercase().replace('|', " "));
        format!("| `{}` | {} |\n", cell(usage.trim_end()), cell(summary))
    };
    literals_of(table).as_chunks().0.iter().map(row).collect()
}

fn scenarios(files: &Files) -> Result {
    let row = |name: &str| {
        let scenario = files.scenario(name)?;
        Ok(format!(
            "| <a href=\"playground.html?{name}\">{name}</a> | {} |\n",
            cell(scenario.title())
        ))
    };
    files.scenario_names().map(row).collect()
}
