//! Results, for the terminal and for the book.

use std::fmt;

/// Its first row is the heading.
pub(super) struct Table(Vec<Vec<String>>);

impl Table {
    pub(super) fn new(heading: &[&str]) -> Table {
        Table(vec![heading.iter().map(ToString::to_string).collect()])
    }

    pub(super) fn add(&mut self, row: impl IntoIterator<Item = String>) {
        self.0.push(row.into_iter().collect());
        eprintln!("{}", self.0[self.0.len() - 1].join("  "));
    }

    pub(super) fn to_tsv(&self) -> String {
        self.0.iter().map(|row| row.join("\t") + "\n").collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| self.0.iter().map(|row| row[column].chars().count()).max();
        for row in &self.0 {
            for (column, cell) in row.iter().enumerate() {
                write!(formatter, "{cell:>0$}  ", width(column).unwrap_or(0))?;
            }
            writeln!(formatter)?;
        }
        Ok(())
    }
}

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
