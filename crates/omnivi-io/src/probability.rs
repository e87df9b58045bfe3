//! Probabilities that should sum to 1.

use crate::findings::{At, Findings};

/// A sum this near to 1 is off by a computer's rounding, which is not worth a warning.
const COMPUTED: f64 = 1e-6;

/// What cutting a probability to three decimals can lose, and the most that is forgiven in all.
const TYPED_EACH: f64 = 1e-3;
const TYPED_IN_ALL: f64 = 5e-3;

/// Checks the sums of a file, and remembers those that were off by rounding.
#[derive(Debug, Default)]
pub(crate) struct Sums {
    first_rounded: Option<(At, String)>,
    rounded: usize,
}

impl Sums {
    /// Whether the probabilities on `lines` may be scaled to sum to 1. If not, there is an error.
    pub(crate) fn accepts(
        &mut self,
        sum: f64,
        lines: &[u32],
        column: Option<usize>,
        subject: &dyn Fn() -> String,
        findings: &mut Findings,
    ) -> bool {
        let off = (sum - 1.0).abs();
        if off <= COMPUTED {
            return true;
        }
        if sum < 1.0 && findings.may_lack_probability(lines) {
            return false;
        }
        let at = At::column(lines.iter().copied().min().unwrap_or(0), column);
        let statement = || format!("the probabilities of {} sum to {}", subject(), rounded(sum));
        if off > TYPED_IN_ALL.min(TYPED_EACH * (lines.len() - 1) as f64) + COMPUTED {
            findings.error(at, || format!("{}, not 1{}", statement(), hint(sum, lines)));
            return false;
        }
        self.first_rounded.get_or_insert_with(|| (at, statement()));
        self.rounded += 1;
        true
    }

    /// Gives one warning for all the sums that were rescaled.
    pub(crate) fn finish(self, findings: &mut Findings) {
        let Some((at, statement)) = self.first_rounded else { return };
        let others =
            if self.rounded > 1 { format!(", like {} more", self.rounded - 1) } else { String::new() };
        findings
            .warn(at, format!("{statement} and were scaled to 1{others}; a fraction such as 1/3 is exact"));
    }
}

fn hint(sum: f64, lines: &[u32]) -> String {
    let mut lines = lines.to_vec();
    lines.sort_unstable();
    lines.dedup();
    let mut shown: Vec<String> = lines.iter().take(5).map(u32::to_string).collect();
    shown.extend((lines.len() > 5).then(|| "…".to_owned()));
    let place = if lines.len() > 1 { format!(" (lines {})", shown.join(", ")) } else { String::new() };
    match sum {
        _ if (sum - 2.0).abs() < COMPUTED => place + "; are rows there twice?",
        _ if (sum - 1.0).abs() < 0.025 => place + "; if they are rounded, write fractions such as 1/3",
        _ => place,
    }
}

/// `value` without the noise that adding leaves in its last digits.
pub(crate) fn rounded(value: f64) -> String {
    let short: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    format!("{short:?}").trim_end_matches(".0").to_owned()
}
