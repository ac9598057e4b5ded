//! A twin's rows for a terminal, so that their author can check them.

use super::{RowKind, Table};

/// `c_file` is the text of the twin's C file, if it is at hand.
pub(crate) fn as_text(table: &Table, c_file: Option<&str>) -> String {
    let mut lines = Vec::new();
    for row in &table.rows {
        let c_lines = row.c.as_ref().map(|it| format!(" C {}-{}", it.start(), it.end()));
        let kind = match row.kind {
            RowKind::Both => "",
            RowKind::LeftOut => " left out",
            RowKind::Unneeded => " unneeded",
            RowKind::RustOnly => " Rust only",
        };
        lines.push(format!("──{}{kind}", c_lines.unwrap_or_default()));

        let mut quote = |side: &str, text: &str, wanted: &super::Lines| {
            let numbered = (1..).zip(text.lines()).filter(|(number, _)| wanted.contains(number));
            for (number, line) in numbered.filter(|(_, line)| !line.trim().is_empty()) {
                lines.push(format!("{side} {number:4} {}", line.replace('\t', "    ")));
            }
        };
        if let (Some(text), Some(wanted)) = (c_file, &row.c) {
            quote("C     ", text, wanted);
        }
        for piece in &row.rust {
            let side = if piece.item == table.item { "Rust  " } else { "helper" };
            quote(side, piece.item.file.text, &piece.lines);
        }
        lines.extend(row.sentence.iter().map(|sentence| format!("» {sentence}")));
    }
    lines.iter().map(|line| trace::printable(line) + "\n").collect()
}
