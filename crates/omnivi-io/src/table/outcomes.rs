//! Reading the rows of our own table.

use omnivi_env::{Row as Outcome, TableBuilder};

use super::review::Places;
use super::spelling::Spelling;
use super::{ACTION_1, ACTION_2, END, NEXT_STATE, PROBABILITY, REWARD, STATE, STEP};
use crate::Result;
use crate::findings::{At, Findings, quote};
use crate::sheet::{Column, Format, Header, Numbers, Row, Sheet};

const REQUIRED: [Column; 5] = [STATE, ACTION_1, ACTION_2, NEXT_STATE, REWARD];

pub(super) const FORMAT: Format = Format {
    kind: "a game table",
    example: "state,action1,action2,next_state,probability,reward",
    required: &REQUIRED,
    accepts: |_| true,
};

const NO_STATE: &str = "the state is empty; every row needs it, except a start row, which has no actions";
const NO_ACTION: &str = "the action is empty; give a player who has no choice one action, such as `wait`";
const NO_START: &str = "a row with no state and no actions gives a start state, which must be named here";
const END_HAS_ROWS: &str =
    "`end` stands for the end of the game, so it has no rows; delete them or rename it";

pub(super) fn read(sheet: &Sheet, builder: &mut TableBuilder, findings: &mut Findings) -> Result<Places> {
    let header = Header::find(sheet, &FORMAT, findings)?;
    let [state, action1, action2, next, reward] = header.required(REQUIRED, findings);
    let (probability, step) = (header.optional(PROBABILITY, findings), header.optional(STEP, findings));
    findings.check()?;
    let reader = Reader {
        numbers: header.numbers(probability.into_iter().chain([reward])),
        spelling: Spelling::new(header.preview(), [state, action1, action2, next]),
        names: [state, action1, action2],
        next,
        probability,
        reward,
        step,
    };
    let (mut body, mut row, mut has_outcomes) = (header.body(), Row::default(), false);
    while body.read(&mut row, findings) {
        if reader.spelling.is_start(&row) {
            reader.add_start(&row, builder, findings)?;
        } else {
            reader.add_outcome(&row, builder, findings)?;
            has_outcomes = true;
        }
    }
    if !has_outcomes {
        return Err(header.no_rows(findings));
    }
    Ok(Places { state, next: Some(next), probability })
}

struct Reader<'a> {
    numbers: Numbers<'a>,
    spelling: Spelling<'a>,
    /// The columns of the state and the two actions.
    names: [usize; 3],
    next: usize,
    probability: Option<usize>,
    reward: usize,
    step: Option<usize>,
}

impl<'a> Reader<'a> {
    /// A row with a bad number is still added, so that it causes no false errors about the rest.
    #[inline]
    fn add_outcome(&self, row: &Row<'a>, builder: &mut TableBuilder, findings: &mut Findings) -> Result<()> {
        if let Some(place) = self.names.iter().position(|&column| row.cell(column).is_empty()) {
            let cause = if place == 0 { NO_STATE } else { NO_ACTION };
            findings.error(At::Cell(row.line, self.names[place]), || cause.to_owned());
            findings.mark_incomplete();
            return Ok(());
        }
        let state = self.spelling.name(row, 0);
        let (action1, action2) = (self.spelling.name(row, 1), self.spelling.name(row, 2));
        if state == END {
            findings.error(At::Cell(row.line, self.names[0]), || END_HAS_ROWS.to_owned());
            return Ok(());
        }
        let probability = self.probability(row, findings);
        let reward = self.numbers.read(row, self.reward, findings);
        let Some(step) = self.numbers.step(row, self.step, findings) else {
            findings.mark_incomplete();
            return Ok(());
        };
        let next = self.spelling.next_state(row);
        let outcome = Outcome::new(&state, &action1, &action2)
            .next(next.as_deref())
            .probability(probability)
            .reward(reward.unwrap_or(0.0))
            .step((step > 0).then_some(step as usize))
            .line(row.line as usize);
        Ok(builder.push(outcome)?)
    }

    #[inline]
    fn probability(&self, row: &Row<'_>, findings: &mut Findings) -> f64 {
        let Some(column) = self.probability else { return 1.0 };
        self.numbers.probability(row, column, findings).unwrap_or(0.0)
    }

    fn add_start(&self, row: &Row<'a>, builder: &mut TableBuilder, findings: &mut Findings) -> Result<()> {
        let Some(state) = self.spelling.next_state(row) else {
            findings.error(At::Cell(row.line, self.next), || NO_START.to_owned());
            return Ok(());
        };
        let reward = row.cell(self.reward);
        if !reward.is_missing() && reward != row.cell(self.names[0]) && self.numbers.parse(reward) != Ok(0.0)
        {
            let cause = || format!("a start row can have no reward, but this has {}", quote(reward.text));
            findings.error(At::Cell(row.line, self.reward), cause);
        }
        let is_certain = matches!(row.optional(self.probability).text, "" | "NA" | "<NA>");
        let probability = if is_certain { 1.0 } else { self.probability(row, findings) };
        Ok(builder.start(&state, probability, row.line as usize)?)
    }
}
