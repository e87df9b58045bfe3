//! Giving the faults of a table as a whole their places in the file.

use std::collections::BTreeMap;

use omnivi_env::{Game, Review, RowPart, State, Table, TableBuilder};

use crate::findings::{At, Findings, quote};
use crate::probability::Sums;
use crate::{Result, name};

/// The columns that the builder's faults refer to.
pub(super) struct Places {
    pub(super) state: usize,
    pub(super) next: Option<usize>,
    pub(super) probability: Option<usize>,
}

pub(super) struct Reviewer<'a> {
    places: Places,
    findings: &'a mut Findings,
    sums: Sums,
    /// Whether a state lacks a pair of actions, or some of its probability.
    misses_rows: bool,
    /// The first states that no row leads to, by their [`look`].
    unreached: BTreeMap<String, (u32, String)>,
}

impl<'a> Reviewer<'a> {
    pub(super) fn build(builder: TableBuilder, places: Places, findings: &'a mut Findings) -> Result<Table> {
        if findings.is_incomplete() {
            findings.check()?;
        }
        let mut reviewer = Self {
            places,
            findings,
            sums: Sums::default(),
            misses_rows: false,
            unreached: BTreeMap::default(),
        };
        let table = builder.build_with(&mut reviewer);
        reviewer.point_at_strays();
        reviewer.findings.check()?;
        let table = table.expect("the builder reports why it fails");
        reviewer.warn_of_twins(&table);
        reviewer.sums.finish(reviewer.findings);
        Ok(table)
    }

    /// A row whose own state is misspelt is missed in the right state, which is where the fault shows.
    fn point_at_strays(&mut self) {
        let is_few = self.unreached.len() <= 3;
        for (line, name) in self.unreached.values().filter(|_| is_few && self.misses_rows) {
            let doubt = format!("no row leads to the state {}; is it misspelt?", quote(name));
            self.findings.clue(At::Cell(*line, self.places.state), doubt);
        }
    }

    /// A slip in a row's own state makes a new state, which in a small game can look complete.
    fn warn_of_twins(&mut self, table: &Table) {
        if self.unreached.is_empty() {
            return;
        }
        for other in (0..table.state_count() as u64).map(|state| table.state_name(&State::Finite(state))) {
            if let Some((line, name)) = self.unreached.get(&look(&other)).filter(|twin| twin.1 != other) {
                let doubt = format!("no row leads to the state {}; is it {}?", quote(name), quote(&other));
                self.findings.warn(At::Cell(*line, self.places.state), doubt);
            }
        }
    }
}

/// Equal for names that look alike. Signs and separators matter among digits, as in `-1` and `1,12`.
fn look(name: &str) -> String {
    if name.contains(|letter: char| letter.is_ascii_digit()) { name.to_lowercase() } else { name::fold(name) }
}

impl Review for Reviewer<'_> {
    fn fault(&mut self, place: Option<(u32, RowPart)>, message: &dyn Fn() -> String) {
        let at = match place {
            Some((line, RowPart::State)) => At::Cell(line, self.places.state),
            Some((line, RowPart::Next)) => At::column(line, self.places.next),
            Some((line, _)) => At::Line(line),
            None => At::File,
        };
        self.misses_rows |= matches!(place, Some((_, RowPart::State)));
        self.findings.error(at, message);
    }

    fn accepts_sum(&mut self, sum: f64, lines: &[u32], subject: &dyn Fn() -> String) -> bool {
        let accepted = self.sums.accepts(sum, lines, self.places.probability, subject, self.findings);
        self.misses_rows |= !accepted && sum < 1.0;
        accepted
    }

    fn unreached(&mut self, line: u32, state: &str) {
        if self.unreached.len() < 1000 {
            self.unreached.insert(look(state), (line, state.to_owned()));
        }
    }
}
