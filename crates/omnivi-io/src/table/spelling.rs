//! Names in a table whose meaning depends on the rest of the file.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::END;
use crate::name;
use crate::sheet::{Cell, Records, Row};

/// Undoes what pandas, R and spreadsheets do to the names of a table.
pub(super) struct Spelling<'a> {
    rows: Records<'a>,
    /// The columns of the state, the two actions and the next state.
    columns: [usize; 4],
    /// Made by a second pass, which most files never need.
    survey: OnceCell<Survey<'a>>,
}

#[derive(Default)]
struct Survey<'a> {
    /// States with rows of their own whose names could otherwise mean the end, or an empty cell.
    odd_states: FxHashSet<&'a str>,
    /// Whether there are names such as `0.5` among the states, and among each player's actions.
    has_fractions: [bool; 3],
}

impl<'a> Spelling<'a> {
    pub(super) fn new(rows: Records<'a>, columns: [usize; 4]) -> Self {
        Self { rows, columns, survey: OnceCell::new() }
    }

    /// The name in the column at `place`. `3.0` is `3`, unless it stands among fractions.
    #[inline(always)]
    pub(super) fn name(&self, row: &Row<'a>, place: usize) -> Cow<'a, str> {
        let cell = row.cell(self.columns[place]);
        match name::whole_number(cell.text) {
            Some(whole) if !self.survey().has_fractions[place % 3] => Cow::Borrowed(whole),
            _ => cell.name(),
        }
    }

    /// Whether `row` has no state and no actions. `None` or `-` may say so, unless a state is called that.
    #[inline]
    pub(super) fn is_start(&self, row: &Row<'a>) -> bool {
        let names = self.names(row);
        names.iter().all(|cell| cell.is_missing())
            || (is_marked_empty(names) && !self.survey().odd_states.contains(names[0].text))
    }

    /// The next state, or `None` at the end. `End` and R's `NA` end the game too, unless they are states.
    #[inline]
    pub(super) fn next_state(&self, row: &Row<'a>) -> Option<Cow<'a, str>> {
        let cell = row.cell(self.columns[3]);
        let ends = matches!(cell.text, "" | END)
            || (is_like_end(cell.text) && !self.survey().odd_states.contains(cell.text));
        (!ends).then(|| self.name(row, 3))
    }

    #[inline]
    fn names(&self, row: &Row<'a>) -> [Cell<'a>; 3] {
        [0, 1, 2].map(|place| row.cell(self.columns[place]))
    }

    fn survey(&self) -> &Survey<'a> {
        self.survey.get_or_init(|| {
            let (mut survey, mut rows, mut row) = (Survey::default(), self.rows.clone(), Row::default());
            while rows.read(&mut row) {
                let names = self.names(&row);
                let is_odd = is_like_end(names[0].text) || is_mark(names[0].text);
                if is_odd && !names.iter().all(|cell| cell.is_missing()) && !is_marked_empty(names) {
                    survey.odd_states.insert(names[0].text);
                }
                for (has_fractions, Cell { text, .. }) in survey.has_fractions.iter_mut().zip(names) {
                    *has_fractions |= text.contains('.')
                        && name::whole_number(text).is_none()
                        && text.parse::<f64>().is_ok();
                }
            }
            survey
        })
    }
}

#[inline]
fn is_like_end(text: &str) -> bool {
    text.eq_ignore_ascii_case(END) || text == "NA"
}

/// Whether `text` is what databases and people put in an empty cell.
#[inline]
fn is_mark(text: &str) -> bool {
    matches!(text, "None" | "NULL" | "null" | "N/A" | "n/a" | "-" | "–")
}

#[inline]
fn is_marked_empty([state, one, two]: [Cell<'_>; 3]) -> bool {
    is_mark(state.text) && state.text == one.text && state.text == two.text
}
