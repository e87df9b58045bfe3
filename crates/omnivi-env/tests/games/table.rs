use omnivi_env::{
    Environment, Game, JointAction, Model, Next, Player, Range, Result, Rng, Row, State, Table, TableBuilder,
    plain_outcomes, reachable_by_step, reachable_states,
};

const FIRST: JointAction = JointAction { row: 0, column: 0 };

fn table(rows: &[Row]) -> Result<Table> {
    let mut builder = TableBuilder::new("test");
    rows.iter().try_for_each(|&row| builder.push(row))?;
    builder.build()
}

fn go<'a>(state: &'a str, next: &'a str, reward: f64) -> Row<'a> {
    Row::new(state, "go", "wait").next(Some(next).filter(|&next| next != "end")).reward(reward)
}

fn range(low: f64, high: f64) -> Option<Range> {
    Some(Range { low, high })
}

#[test]
fn rows_may_come_in_any_order() {
    let table = table(&[
        Row::new("a", "x", "l").next("c").probability(0.25),
        go("b", "end", 0.0),
        go("c", "b", 0.0),
        Row::new("a", "y", "l").reward(2.0),
        Row::new("a", "x", "l").next("b").probability(0.75),
    ])
    .unwrap();
    assert_eq!(["a", "b", "c"].map(|name| table.state(name)), [Some(0), Some(1), Some(2)]);
    assert_eq!(table.state_name(&State::Finite(2)), "c");
    assert_eq!(table.action_name(&State::Finite(0), Player::One, 1), "y");
    assert_eq!(table.action_name(&State::Finite(0), Player::Two, 0), "l");
    let outcomes: Vec<_> =
        plain_outcomes(&table, 1, 0, FIRST).iter().map(|o| (o.next, o.probability)).collect();
    assert_eq!(outcomes, [(Next::State(1), 0.75), (Next::State(2), 0.25)]);
    assert_eq!(reachable_by_step(&table, 9).unwrap(), [vec![0], vec![2, 1], vec![1]]);
    let info = table.info();
    assert_eq!((info.longest, info.turn_based, info.varies_by_step), (Some(3), true, false));
}

#[test]
fn returns_are_those_of_the_best_and_worst_run() {
    let chain = table(&[go("a", "b", -5.0), go("b", "c", 2.0), go("c", "d", -1.0), go("d", "end", 3.0)]);
    assert_eq!(chain.unwrap().info().returns, range(-5.0, 4.0));

    let cycle = |there, back| {
        let rows = [go("a", "b", there), go("b", "a", back), Row::new("b", "stop", "wait").reward(3.0)];
        table(&rows).unwrap().info().clone()
    };
    assert_eq!((cycle(0.0, 0.0).returns, cycle(0.0, 0.0).longest), (range(0.0, 3.0), None));
    assert_eq!(cycle(1.0, -1.0).returns, range(-1.0, 4.0));
    assert_eq!(cycle(1.0, 0.0).returns, None);
}

#[test]
fn a_state_needs_rows_only_where_it_is_reached() {
    let table =
        table(&[go("a", "b", 1.0).step(1), go("b", "a", 2.0).step(2), go("a", "a", 4.0).step(3)]).unwrap();
    assert_eq!((table.info().longest, table.info().returns), (Some(3), range(1.0, 7.0)));
    assert_eq!(plain_outcomes(&table, 3, 0, FIRST)[0].next, Next::End);
    assert_eq!(reachable_states(&table, None).unwrap(), [0, 1]);
}

#[test]
fn rows_with_a_step_replace_those_without() {
    let table =
        table(&[go("a", "a", 1.0), Row::new("a", "stop", "wait"), go("a", "a", 5.0).step(2)]).unwrap();
    assert_eq!([1, 2, 3].map(|step| plain_outcomes(&table, step, 0, FIRST)[0].reward), [1.0, 5.0, 1.0]);
    assert_eq!(plain_outcomes(&table, 2, 0, JointAction { row: 1, column: 0 })[0].next, Next::End);
    assert_eq!(table.info().longest, None);
}

#[test]
fn the_simulator_draws_starts_and_rewards() {
    let mut builder = TableBuilder::new("test");
    builder.start("a", 0.2, 1).unwrap();
    builder.start("b", 0.8, 2).unwrap();
    for row in
        [go("a", "end", 10.0), go("b", "end", 1.0).probability(0.25), go("b", "end", 0.0).probability(0.75)]
    {
        builder.push(row).unwrap();
    }
    let mut simulator = Environment::from(builder.build().unwrap()).simulator().unwrap();
    let (mut rng, mut sum) = (Rng::new(1), 0.0);
    for _ in 0..100_000 {
        simulator.reset(&mut rng).unwrap();
        sum += simulator.step(FIRST, &mut rng).unwrap().reward;
    }
    assert!((sum / 1e5 - 2.2).abs() < 0.05, "{sum}");
    assert!(simulator.step(FIRST, &mut rng).is_err());
}

#[test]
fn unreached_states_are_listed() {
    let table = table(&[go("a", "end", 0.0), go("island", "island", 0.0)]).unwrap();
    assert_eq!((table.listed_states(), table.info().longest), (2, Some(1)));
    assert_eq!(reachable_states(&table, Some(1)).unwrap(), [0, 1]);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let tables: [&[Row]; 8] = [
        &[],
        &[go("calm", "clam", 0.0)],
        &[go("calm", "victory", 0.0)],
        &[go("a", "a", 0.0).probability(0.7), go("a", "end", 0.0).probability(0.2)],
        &[Row::new("a", "x", "l"), Row::new("a", "y", "r")],
        &[go("a", "b", 0.0).step(1), go("b", "end", 0.0).step(3)],
        &[go("a", "end", f64::NAN).line(7)],
        &[go("a", "end", 0.0).probability(-0.5)],
    ];
    let errors = tables.map(|rows| table(rows).unwrap_err().to_string());
    insta::assert_snapshot!(errors.join("\n"));
}
