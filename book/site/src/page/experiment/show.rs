//! An experiment on the page: the change, its report, and how to undo it.

use super::{Experiment, Place};
use crate::page::html::escape;
use crate::page::snippet::source_link;
use crate::page::{Inputs, Result};

/// How many lines are shown on each side of the change, if the function has them.
const CONTEXT: usize = 3;

/// The change as a diff, and the command to run after it.
pub(in crate::page) fn change(name: &str, Inputs { files, labels, .. }: &Inputs) -> Result {
    let experiment = Experiment::load(files, name)?;
    let Experiment { function, old, new, keeps_old, .. } = experiment;
    let Place { line, is_made, before, after } = experiment.place()?;
    let first = line.saturating_sub(CONTEXT).max(function.name_line);
    let end = function.lines.end() - usize::from(is_made && keeps_old);
    let new_line = line + usize::from(keeps_old);

    let mut rows: Vec<(usize, char, &str)> = Vec::new();
    rows.extend((first..line).map(|number| (number, ' ', before[number - 1])));
    rows.extend([(line, if keeps_old { ' ' } else { '-' }, old), (new_line, '+', new)]);
    let following = after.into_iter().take(CONTEXT.min(end - line));
    rows.extend((new_line + 1..).zip(following).map(|(number, text)| (number, ' ', text)));

    let texts = rows.iter().map(|(.., text)| text).filter(|text| !text.is_empty());
    let margin = texts.map(|text| text.len() - text.trim_start().len()).min().unwrap_or(0);
    let rows = rows.iter().map(|(number, mark, text)| {
        let text = format!("{mark} {}", text.get(margin..).unwrap_or_default());
        row(&text, &format!(" data-n=\"{number}\""))
    });
    let (path, link) = (function.file.path, source_link(function.file.path, line));
    Ok(format!(
        "<div class=\"listing\"><div class=\"bar\"><span><a href=\"{link}\">{path}:{line}</a> {} {}</span></div>\
         <div class=\"src diff\" tabindex=\"0\"><div>{}</div></div>\
         <div class=\"bar\"><span>{} <span class=\"command\">{}</span></span></div></div>",
        labels.get("in")?,
        function.name,
        rows.collect::<String>(),
        labels.get("break.run")?,
        experiment.command()
    ))
}

/// What that command prints.
pub(in crate::page) fn report(name: &str, Inputs { files, .. }: &Inputs) -> Result {
    let experiment = Experiment::load(files, name)?;
    let rows = files.text(&experiment.report_path())?.lines().map(|line| row(line, ""));
    Ok(format!(
        "<div class=\"listing\"><div class=\"bar\"><span class=\"command\">{}</span></div>\
         <div class=\"src diff report\" tabindex=\"0\"><div>{}</div></div></div>",
        experiment.command(),
        rows.collect::<String>()
    ))
}

pub(in crate::page) fn undo(name: &str, Inputs { files, labels, .. }: &Inputs) -> Result {
    let command = Experiment::load(files, name)?.undo_command();
    Ok(format!("<p>{} <code>{command}</code></p>", labels.get("break.undo")?))
}

/// The style sheet is told the indentation, so that it can narrow it, and keep it when a line wraps.
fn row(text: &str, attributes: &str) -> String {
    let class = match text.split(' ').next() {
        Some("-") => " removed",
        Some("+") => " added",
        Some("FAILED") => " heading",
        _ => "",
    };
    let rest = text.trim_start_matches([' ', '-', '+']);
    let indent = &text[..text.len() - rest.len()];
    let rule = if rest.starts_with("──") { " rule" } else { "" };
    format!(
        "<span class=\"row{class}{rule}\"{attributes} style=\"--indent:{}\">\
         <span class=\"indent\">{indent}</span>{}&#10;</span>",
        indent.len(),
        escape(rest).replace('(', "(<wbr>")
    )
}
