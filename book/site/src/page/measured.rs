//! The benchmark's results, from `book/data/measurements`, so that no figure is ever retyped.

use super::Result;
use super::html::escape;
use crate::files::Files;

/// The plot's area, inside its labels.
const LEFT: f64 = 60.0;
const RIGHT: f64 = 660.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 280.0;

/// A colour of the style sheet for each line.
const CLASSES: [&str; 3] = ["outside", "syscall", "state"];

/// The heading, and the other rows.
fn read<'a>(files: &'a Files, name: &str) -> Result<(Vec<&'a str>, Vec<Vec<&'a str>>)> {
    let path = format!("book/data/measurements/{name}.tsv");
    let text = files.text(&path)?;
    let mut rows = text.lines().map(|line| line.split('\t').collect());
    Ok((rows.next().ok_or(format!("{path} is empty"))?, rows.collect()))
}

/// As Markdown: the rows that have every cell of `filter`.
pub(super) fn table(files: &Files, name: &str, filter: &[&str]) -> Result {
    let (heading, mut rows) = read(files, name)?;
    rows.retain(|row| filter.iter().all(|cell| row.contains(cell)));
    let first = rows.first().ok_or(format!("{name} has no such row"))?;
    let rule =
        first.iter().map(|cell| if cell.parse::<f64>().is_ok() { "--:" } else { "---" }).collect();
    let lines =
        [heading, rule].into_iter().chain(rows).map(|row| format!("| {} |\n", row.join(" | ")));
    Ok(format!("\n{}", lines.collect::<String>()))
}

/// A line per column, against the first column.
pub(super) fn plot(files: &Files, name: &str, unit: &str) -> Result {
    let (heading, rows) = read(files, name)?;
    let number = |cell: &&str| cell.parse::<f64>().map_err(|_| format!("{name} holds {cell:?}"));
    let rows: Vec<Vec<f64>> =
        rows.iter().map(|row| row.iter().map(number).collect()).collect::<Result<_>>()?;
    let last = rows.last().ok_or(format!("{name} has no rows"))?;
    let highest = rows.iter().flat_map(|row| &row[1..]).copied().fold(1.0, f64::max);
    let step = (highest / 50.0).ceil() * 10.0;
    let x = |value: f64| LEFT + (RIGHT - LEFT) * value / last[0];
    let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value / (5.0 * step);
    let text = |class: &str, x: f64, y: f64, anchor: &str, text: &str| {
        format!(
            "<text class=\"{class}\" x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\">{}</text>",
            escape(text)
        )
    };

    let mut svg = text("lane", 12.0, 20.0, "start", unit);
    svg += &text("lane", (LEFT + RIGHT) / 2.0, BOTTOM + 42.0, "middle", heading[0]);
    for value in (0..=5).map(|tick| f64::from(tick) * step) {
        svg += &format!("<path class=\"life\" d=\"M{LEFT} {:.0}H{RIGHT}\"/>", y(value));
        svg += &text("", LEFT - 8.0, y(value) + 4.0, "end", &value.to_string());
    }
    for row in &rows {
        svg += &text("", x(row[0]), BOTTOM + 20.0, "middle", &row[0].to_string());
    }
    // From the highest curve down, so that each name can keep clear of the one above it.
    let mut curves: Vec<_> = (1..heading.len()).zip(CLASSES.iter().cycle()).collect();
    curves.sort_by(|(a, _), (b, _)| last[*b].total_cmp(&last[*a]));
    let mut name_y = 0.0;
    for (column, class) in curves {
        let points: String =
            rows.iter().map(|row| format!("{:.0},{:.0} ", x(row[0]), y(row[column]))).collect();
        svg += &format!("<polyline class=\"curve {class}\" points=\"{points}\"/>");
        name_y = f64::max(name_y + 16.0, y(last[column]) + 4.0);
        svg += &text(class, RIGHT + 10.0, name_y, "start", heading[column]);
    }
    Ok(format!(
        "<div class=\"listing\"><div class=\"diagram\" tabindex=\"0\"><svg viewBox=\"0 0 860 335\" role=\"img\" \
         aria-label=\"{}\">{svg}</svg></div></div>",
        escape(unit)
    ))
}
