//! Features, with one joint action a row.

use omnivi_env::{JointAction, Model, Player, State, TableFeatures};

use crate::catalog::Catalog;
use crate::findings::{At, Findings, quote};
use crate::sheet::number::is_meant_as_number;
use crate::sheet::{Column, Format, Header, Row, Sheet, is_index};
use crate::table::{ACTION_1, ACTION_2, NEXT_STATE, REWARD, STATE, STEP};
use crate::{Input, Loaded, Result, limits};

const NAMES: [Column; 3] = [STATE, ACTION_1, ACTION_2];

const FORMAT: Format = Format {
    kind: "a file of features",
    example: "state,action1,action2,f1,…,fd",
    required: &NAMES,
    accepts: |header| header.position(NEXT_STATE).is_none() || header.position(REWARD).is_none(),
};

/// Reads `state,action1,action2,f1,…,fd`, with one row for each joint action of `model`.
///
/// If no column is called `f1`, `f2` and so on, every other column of numbers is a feature.
pub fn read_features(input: Input, model: &dyn Model) -> Result<Loaded<TableFeatures>> {
    let (sheet, mut findings) = Sheet::open_as(input, &[&FORMAT])?;
    let header = Header::find(&sheet, &FORMAT, &mut findings)?;
    let names = header.required(NAMES, &mut findings);
    let columns = feature_columns(&header, names, &mut findings)?;
    let mut catalog = Catalog::new(model)?;
    let joint_actions: usize =
        catalog.states().iter().map(|&id| model.actions(&State::Finite(id)).joint()).sum();
    if joint_actions.saturating_mul(columns.len()) > limits::NUMBERS {
        let size = format!("{} features for each of {joint_actions} joint actions", columns.len());
        return Err(
            findings.fatal(At::File, format!("{size} are over the limit of {} numbers", limits::NUMBERS))
        );
    }

    let mut features = TableFeatures::new(columns.len())?;
    let (mut body, numbers) = (header.body(), header.numbers(columns.iter().copied()));
    let (mut row, mut values, mut fitted) = (Row::default(), Vec::new(), false);
    while body.read(&mut row, &mut findings) {
        let Some((state, action)) = joint_action(&mut catalog, &row, names, &mut findings) else { continue };
        fitted = true;
        values.clear();
        values.extend(columns.iter().map(|&column| numbers.read(&row, column, &mut findings).unwrap_or(0.0)));
        if let Err(cause) = features.insert(state, model.actions(&State::Finite(state)), action, &values) {
            findings.error(At::Line(row.line), || cause.to_string());
        }
    }
    catalog.check_any_fitted(fitted, &mut findings)?;
    if !fitted {
        return Err(header.no_rows(&mut findings));
    }
    report_missing(&features, &catalog, model, &mut findings);
    findings.finish(features)
}

fn feature_columns(header: &Header<'_>, names: [usize; 3], findings: &mut Findings) -> Result<Vec<usize>> {
    if let Some(step) = header.position(STEP) {
        let cause =
            "features are the same at every step; delete this column, or rename it if it is a feature";
        return Err(findings.fatal(At::Cell(header.line, step), cause));
    }
    let sample: Vec<_> = header.preview().take(10).collect();
    let is_numeric = |column| sample.iter().any(|row| is_meant_as_number(row.cell(column).text));
    let others = (0..header.names.len()).filter(|at| !names.contains(at) && !is_index(&header.names[*at]));
    let number = |column: usize| header.keys[column].strip_prefix('f')?.parse::<u32>().ok();
    let (mut numbered, named): (Vec<_>, Vec<_>) = others.partition(|&column| number(column).is_some());
    numbered.sort_by_key(|&column| number(column));
    for pair in numbered.windows(2) {
        let (name, at) = (quote(&header.names[pair[0]]), At::Cell(header.line, pair[1]));
        match number(pair[1]).zip(number(pair[0])).map(|(later, earlier)| later - earlier) {
            Some(0) => findings.error(at, || format!("there is already a column {name}")),
            Some(2..) => findings.warn(at, format!("the features' numbers jump from {name} to this one")),
            _ => {}
        }
    }
    findings.check()?;
    let (numeric, words): (Vec<_>, Vec<_>) = named.into_iter().partition(|&column| is_numeric(column));
    let (columns, left_out, reason) = match numbered.is_empty() {
        true => (numeric, words, "it has no numbers"),
        false => (numbered, numeric, "the other features are called f1, f2 and so on"),
    };
    for column in left_out {
        findings.warn(At::Cell(header.line, column), format!("this column is left out, as {reason}"));
    }
    match columns.is_empty() {
        true if sample.is_empty() => Err(header.no_rows(findings)),
        true => Err(findings.fatal(At::Line(header.line), "there are no columns of features, such as f1")),
        false => Ok(columns),
    }
}

fn joint_action(
    catalog: &mut Catalog<'_>,
    row: &Row<'_>,
    [state, action1, action2]: [usize; 3],
    findings: &mut Findings,
) -> Option<(u64, JointAction)> {
    let state = catalog.state(row, state, findings)?;
    let first = catalog.action(state, Player::One, row, action1, findings);
    let second = catalog.action(state, Player::Two, row, action2, findings);
    Some((state, JointAction { row: first?, column: second? }))
}

fn report_missing(
    features: &TableFeatures,
    catalog: &Catalog<'_>,
    model: &dyn Model,
    findings: &mut Findings,
) {
    for &id in catalog.states() {
        let state = State::Finite(id);
        for action in model.actions(&state).iter().filter(|&action| features.get(id, action).is_none()) {
            findings.error(At::File, || {
                let [one, two] =
                    [Player::One, Player::Two].map(|p| quote(&model.action_name(&state, p, action.of(p))));
                format!(
                    "there is no row for the actions {one} and {two} in the state {}",
                    catalog.state_name(id)
                )
            });
        }
    }
}
