//! Tables and figures as the docs show them.

use std::fmt::{self, Display};

/// A Markdown table.
#[derive(Clone, Debug)]
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with only its header.
    pub fn new(header: impl IntoIterator<Item = impl Display>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.push(header);
        table.push(vec!["---"; table.rows[0].len()]);
        table
    }

    /// Adds a row.
    pub fn push(&mut self, cells: impl IntoIterator<Item = impl Display>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string().replace('|', "\\|")).collect());
    }

    /// `page` with this table in the place marked `name`, if there is one.
    pub(crate) fn put_in(&self, page: &str, name: &str) -> Option<String> {
        let marker = format!("<!-- table: {name} -->");
        let (before, rest) = page.split_once(&marker)?;
        let (old, after) = rest.split_once("<!-- end -->")?;
        (!old.contains("<!-- table:")).then(|| format!("{before}{marker}\n\n{self}\n<!-- end -->{after}"))
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows.iter().try_for_each(|row| writeln!(f, "| {} |", row.join(" | ")))
    }
}

/// A number to three significant digits, or to a whole number with commas.
pub fn figure(value: f64) -> String {
    match value.abs() {
        size if size == 0.0 || !size.is_finite() => value.to_string(),
        size if size < 1e-4 => format!("{value:.1e}"),
        size if size < 99.95 => format!("{value:.*}", (2.0 - size.log10().floor()) as usize),
        size => {
            let mut text = format!("{size:.0}");
            (1..text.len()).rev().skip(2).step_by(3).for_each(|place| text.insert(place, ','));
            if value < 0.0 { format!("-{text}") } else { text }
        }
    }
}

/// A time in the unit that suits it.
pub fn seconds(time: f64) -> String {
    in_units(time, &[(1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s")])
}

/// A size in the unit that suits it.
pub fn bytes(size: usize) -> String {
    in_units(size as f64, &[(1024.0, "KiB"), (1024.0 * 1024.0, "MiB"), (1024.0 * 1024.0 * 1024.0, "GiB")])
}

fn in_units(value: f64, units: &[(f64, &str)]) -> String {
    let (scale, unit) = units.iter().rfind(|unit| value >= unit.0).unwrap_or(&units[0]);
    format!("{} {unit}", figure(value / scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_table_changes() {
        let page = "a\n<!-- table: x -->\nold\n<!-- end -->\n<!-- table: y -->\nkept\n<!-- end -->\n";
        let new =
            "a\n<!-- table: x -->\n\n| n |\n| --- |\n\n<!-- end -->\n<!-- table: y -->\nkept\n<!-- end -->\n";
        assert_eq!(Table::new(["n"]).put_in(page, "x").unwrap(), new);
        assert_eq!(Table::new(["n"]).put_in(page, "z"), None);
    }

    #[test]
    fn figures() {
        assert_eq!([0.012345, 12.34, 123.4, -1234567.0].map(figure), ["0.0123", "12.3", "123", "-1,234,567"]);
        assert_eq!([seconds(2.5e-5), bytes(3 << 20)], ["25.0 µs", "3.00 MiB"]);
    }
}
