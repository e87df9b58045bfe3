//! Hearing of every fault of a table, and not just the first.

use crate::Error;

/// How far from 1 probabilities may sum, as when thirds are written with six digits.
pub(super) const SUM_TOLERANCE: f64 = 2e-5;

/// Judges what [`TableBuilder::build_with`](super::TableBuilder::build_with) finds.
///
/// Texts are made on demand, since a table can have millions of faults.
pub trait Review {
    /// The rows break a rule, at a line and a part of its row where the fault has one.
    fn fault(&mut self, place: Option<(u32, RowPart)>, message: &dyn Fn() -> String);

    /// Whether to scale to 1 the probabilities of `subject`, given on `lines`. A refusal is a fault.
    fn accepts_sum(&mut self, sum: f64, lines: &[u32], subject: &dyn Fn() -> String) -> bool;

    /// Neither a start nor a row leads to `state`, first given on `line`. That is allowed.
    fn unreached(&mut self, _line: u32, _state: &str) {}
}

/// The part of a row that is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowPart {
    /// The state in which the actions are taken.
    State,
    /// The next state, or the start state.
    Next,
}

/// The review of a plain build.
#[derive(Default)]
pub(super) struct FirstFault(pub(super) Option<Error>);

impl Review for FirstFault {
    fn fault(&mut self, place: Option<(u32, RowPart)>, message: &dyn Fn() -> String) {
        self.0.get_or_insert_with(|| match place {
            Some((line, _)) => at_line(line as usize, message()),
            None => Error::Invalid(message()),
        });
    }

    fn accepts_sum(&mut self, sum: f64, lines: &[u32], subject: &dyn Fn() -> String) -> bool {
        let is_near = (sum - 1.0).abs() <= SUM_TOLERANCE;
        if !is_near {
            let sum = (sum * 1e10).round() / 1e10;
            let cause = || format!("the probabilities of {} sum to {sum}, not 1", subject());
            self.0.get_or_insert_with(|| at_line(lines[0] as usize, cause()));
        }
        is_near
    }
}

/// A review, and whether it has heard of a fault.
pub(super) struct Checker<'a> {
    pub(super) review: &'a mut dyn Review,
    pub(super) failed: bool,
}

impl Checker<'_> {
    #[cold]
    pub(super) fn fault(&mut self, place: Option<(u32, RowPart)>, message: &dyn Fn() -> String) {
        self.failed = true;
        self.review.fault(place, message);
    }

    /// What to divide probabilities by to make them sum to 1.
    ///
    /// It is 1 where only binary rounding is amiss, so that a table reads back digit for digit.
    #[inline]
    pub(super) fn divisor(
        &mut self,
        sum: f64,
        lines: impl Iterator<Item = u32>,
        subject: &dyn Fn() -> String,
    ) -> f64 {
        if (sum - 1.0).abs() < 1e-14 {
            return 1.0;
        }
        self.failed |= !self.review.accepts_sum(sum, &lines.collect::<Vec<_>>(), subject);
        sum
    }
}

#[cold]
pub(super) fn at_line(line: usize, cause: String) -> Error {
    Error::Invalid(format!("line {line}: {cause}"))
}
