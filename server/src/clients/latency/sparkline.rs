//! A bar chart in ASCII, for `LATENCY GRAPH`. C has this in sparkline.c.

const ROWS: u64 = 4;

/// The top of a bar, by how far it reaches into its last row.
const TOPS: [u8; 3] = *b"_o#";

pub(super) struct Bar {
    pub(super) value: u64,
    /// It is written downwards, under the bar.
    pub(super) label: String,
}

/// Draws the bars, `columns` to a chart. The lowest value gets the shortest bar.
///
/// C: sparkline.c:165-175
pub(super) fn sparklineRender(bars: &[Bar], columns: usize) -> String {
    let low = bars.iter().map(|bar| bar.value).min().unwrap_or(0);
    let range = bars.iter().map(|bar| bar.value - low).max().unwrap_or(0).max(1);
    let steps = ROWS * TOPS.len() as u64;
    let height = |bar: &Bar| ((bar.value - low) * steps / range).min(steps - 1);

    let chart = |bars: &[Bar]| {
        let line = |cell: &dyn Fn(&Bar) -> u8| -> String {
            bars.iter().map(|bar| char::from(cell(bar))).chain(['\n']).collect()
        };
        let mut text = String::new();
        for row in (0..ROWS).rev() {
            text += &line(&|bar| match height(bar).checked_sub(row * TOPS.len() as u64) {
                None => b' ',
                Some(above) => *TOPS.get(above as usize).unwrap_or(&b'|'),
            });
        }
        text += &line(&|_| b' ');
        for row in 0..bars.iter().map(|bar| bar.label.len()).max().unwrap_or(0) {
            text += &line(&|bar| *bar.label.as_bytes().get(row).unwrap_or(&b' '));
        }
        text
    };
    bars.chunks(columns).map(chart).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_scaled_between_the_lowest_and_the_highest_and_wrap() {
        let bars = [(100, "12s"), (220, "5s"), (140, "0s")];
        let bars = bars.map(|(value, label)| Bar { value, label: label.to_string() });
        let first = " #\n |\n |\n_|\n  \n15\n2s\ns \n";
        assert_eq!(sparklineRender(&bars, 2), format!("{first}\n \n \no\n|\n \n0\ns\n"));
    }
}
