//! sGameSolver's table, with one joint action a row.

use std::borrow::Cow;

use omnivi_env::{Row as Outcome, TableBuilder};

use super::STATE;
use super::review::Places;
use crate::findings::{At, Findings, counted, quote};
use crate::probability::rounded;
use crate::sheet::{Cell, Format, Header, Numbers, Row, Sheet};
use crate::{Result, name};

pub(super) const FORMAT: Format = Format {
    kind: "sGameSolver's table",
    example: "state,a_<player>,u_<player>,to_state",
    required: &[STATE],
    accepts: |header| prefixed(header, "a").next().is_some() && prefixed(header, "u").next().is_some(),
};

/// A difference below this is a computer's rounding: not a chance to end, nor a game that is not zero-sum.
const NEGLIGIBLE: f64 = 1e-12;

pub(super) fn read(
    sheet: &Sheet,
    builder: &mut TableBuilder,
    findings: &mut Findings,
) -> Result<(Places, Option<f64>)> {
    let header = Header::find(sheet, &FORMAT, findings)?;
    let reader = Reader::new(&header, findings)?;
    let (mut body, mut row) = (header.body(), Row::default());
    let (mut discount, mut has_outcomes) = (None, false);
    while body.read(&mut row, findings) {
        if !row.cell(reader.state).text.eq_ignore_ascii_case("delta") {
            reader.add(&row, builder, findings)?;
            has_outcomes = true;
        } else if discount.replace(reader.discount(&row, findings)).is_some() {
            findings.error(At::Line(row.line), || "this is a second row of discounts".to_owned());
        }
    }
    if !has_outcomes {
        return Err(header.no_rows(findings));
    }
    let places = Places { state: reader.state, next: reader.to_state, probability: reader.to_state };
    Ok((places, discount.flatten().filter(|&discount| discount < 1.0)))
}

/// The columns whose names start with the word `prefix`, each with the rest of its name.
fn prefixed<'h>(header: &'h Header<'_>, prefix: &'h str) -> impl Iterator<Item = (usize, &'h str)> {
    header.names.iter().enumerate().filter_map(move |(column, name)| {
        let (start, rest) = name.split_once(['_', ' '])?;
        start.eq_ignore_ascii_case(prefix).then_some((column, rest))
    })
}

struct Reader<'a> {
    numbers: Numbers<'a>,
    state: usize,
    actions: [usize; 2],
    payoffs: [usize; 2],
    to_state: Option<usize>,
    /// Without `to_state`, the column of each next state.
    chances: Vec<(usize, String)>,
}

impl<'a> Reader<'a> {
    fn new(header: &Header<'a>, findings: &mut Findings) -> Result<Self> {
        let at = At::Line(header.line);
        let [state] = header.required([STATE], findings);
        let players: Vec<_> = prefixed(header, "a").collect();
        let &[first, second] = &players[..] else {
            let count = counted(players.len(), "player");
            return Err(findings.fatal(at, format!("the game has {count}; only games of two can be solved")));
        };
        let mut payoff = |(_, player): (usize, &str)| {
            let found = prefixed(header, "u").find(|(_, name)| name.eq_ignore_ascii_case(player));
            let missing = format!("the column {} is missing", quote(&format!("u_{player}")));
            found.map(|(column, _)| column).ok_or_else(|| findings.fatal(at, missing))
        };
        let payoffs = [payoff(first)?, payoff(second)?];
        let to_state = header.optional(&["to_state"], findings);
        let chances: Vec<_> =
            prefixed(header, "phi").map(|(column, state)| (column, name::key(state.into()).into())).collect();
        if to_state.is_some() != chances.is_empty() {
            return Err(findings.fatal(at, "there must be either a `to_state` column or `phi_` columns"));
        }
        let numbers = header.numbers(chances.iter().map(|chance| chance.0).chain(payoffs));
        Ok(Self { numbers, state, actions: [first.0, second.0], payoffs, to_state, chances })
    }

    fn discount(&self, row: &Row<'_>, findings: &mut Findings) -> Option<f64> {
        let [first, second] = self.payoffs.map(|column| self.numbers.read(row, column, findings));
        let (first, second) = (first?, second?);
        let cause = match first {
            _ if first != second => {
                format!("the players' discounts are {first} and {second}, but must be equal")
            }
            0.0..=1.0 => return Some(first),
            _ => format!("the discount is {first}, but must be from 0 to 1"),
        };
        findings.error(At::Cell(row.line, self.payoffs[1]), || cause);
        None
    }

    fn add(&self, row: &Row<'a>, builder: &mut TableBuilder, findings: &mut Findings) -> Result<()> {
        let state = name::key(row.cell(self.state).name());
        if state.is_empty() {
            findings.error(At::Cell(row.line, self.state), || "the state is empty".to_owned());
            findings.mark_incomplete();
            return Ok(());
        }
        let [action1, action2] = self.actions.map(|column| match row.cell(column) {
            cell if cell.is_empty() => Cow::Borrowed("wait"),
            cell => name::key(cell.name()),
        });
        let outcome = Outcome::new(&state, &action1, &action2).reward(self.reward(row, findings));
        let outcome = outcome.line(row.line as usize);
        let mut left = 1.0;
        for (next, probability) in self.transitions(row, findings) {
            builder.push(outcome.next(&*next).probability(probability))?;
            left -= probability;
        }
        if left > NEGLIGIBLE {
            builder.push(outcome.probability(left))?;
        }
        Ok(())
    }

    fn reward(&self, row: &Row<'_>, findings: &mut Findings) -> f64 {
        let payoffs = self.payoffs.map(|column| self.numbers.read(row, column, findings));
        let [Some(first), Some(second)] = payoffs else { return 0.0 };
        if (first + second).abs() > NEGLIGIBLE * first.abs() {
            findings.error(At::Cell(row.line, self.payoffs[1]), || {
                let (first, second) = (rounded(first), rounded(second));
                format!("the payoffs {first} and {second} do not sum to 0; only zero-sum games can be solved")
            });
        }
        first
    }

    fn transitions<'s>(&'s self, row: &Row<'a>, findings: &mut Findings) -> Vec<(Cow<'s, str>, f64)> {
        let Some(column) = self.to_state else {
            let given = self.chances.iter().filter(|(column, _)| !row.cell(*column).is_empty());
            let chances = given.filter_map(|(column, state)| {
                Some((Cow::from(state), self.numbers.probability(row, *column, findings)?))
            });
            return chances.filter(|&(_, probability)| probability > 0.0).collect();
        };
        let cell = row.cell(column);
        let label = |text| name::key(Cell { text: name::trim(text), ..cell }.name());
        if !cell.text.contains(':') {
            return if cell.is_empty() { Vec::new() } else { vec![(label(cell.text), 1.0)] };
        }
        let entries = cell.text.split(',').map(str::trim).filter(|entry| !entry.is_empty());
        let parse = |entry: &'a str| {
            let parsed = entry.rsplit_once(':').and_then(|(state, chance)| {
                let chance = self.numbers.parse(Cell { text: chance.trim(), ..Cell::default() }).ok()?;
                (0.0..=1.0).contains(&chance).then(|| (label(state), chance))
            });
            if parsed.is_none() {
                let cause =
                    || format!("{} is not a state and its probability, as in `s1: 0.3`", quote(entry));
                findings.error(At::Cell(row.line, column), cause);
            }
            parsed
        };
        entries.filter_map(parse).collect()
    }
}
