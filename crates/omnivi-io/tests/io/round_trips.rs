//! What is written reads back as itself.

use omnivi_env::{Game, Player, Row, State, Table, TableBuilder, TablePolicy, Weights};
use omnivi_io::{
    PolicyFile, read_policy, read_policy_file, write_policy, write_table, write_table_policy, write_values,
    write_weights,
};
use proptest::prelude::*;

use crate::{PATROL, exported, input, quiet, table, written};

const BOTH: &[Player] = &[Player::One, Player::Two];

/// A game of one state, in which `name` is the state and an action of each player.
fn game_called(name: &str) -> Table {
    let mut builder = TableBuilder::new("named");
    builder.push(Row::new(name, name, name).next(name)).unwrap();
    builder.push(Row::new(name, "other", name)).unwrap();
    builder.build().unwrap()
}

fn assert_name_survives(name: &str) {
    let game = game_called(name);
    let mut policy = TablePolicy::default();
    policy.insert(None, 0, Player::One, &[0.25, 0.75]);
    let files = [
        exported(&game),
        written(|out| write_policy(out, &game, &policy, None, BOTH)),
        written(|out| write_values(out, &game, [(0, -1.5)])),
    ];
    let read = table(&files[0]);
    assert_eq!(read.state_name(&State::Finite(0)), name);
    assert_eq!(read.action_name(&State::Finite(0), Player::Two, 0), name);
    assert_eq!(quiet(read_policy(input(&files[1]), &game)), policy);
    for record in files.iter().flat_map(|file| csv::Reader::from_reader(file.as_bytes()).into_records()) {
        let is_formula = |cell: &str| cell.starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
        assert!(!record.unwrap().iter().any(is_formula), "{name}");
    }
}

#[test]
fn names_stay_text_and_read_back() {
    let names = [
        "=1+1",
        "+1",
        "-1",
        "-x",
        "@SUM(A1)",
        "'=1+1",
        "''=",
        "'",
        "it's",
        "<script>",
        "a,b",
        "a;b;c;d;e;f;g",
        "\"",
        "\"a\"",
        "a\nb",
        "# note",
        "#",
        "None",
        "state",
        "Total",
        "-",
        "警戒",
        "007",
        "1.50",
    ];
    names.into_iter().for_each(assert_name_survives);
}

proptest! {
    #![proptest_config(crate::fuzz::seeded(300))]

    #[test]
    fn any_name_reads_back(name in "[!-~]([ -~\t\r\n]{0,4}[!-~])?") {
        prop_assume!(!name.ends_with(".0") && name != "end");
        assert_name_survives(&name);
    }
}

#[test]
fn a_state_that_would_read_back_as_the_end_is_refused() {
    let error = write_table(Vec::new(), &game_called("end"), None).unwrap_err();
    assert!(error.to_string().starts_with("cannot write the state `end`"));
}

#[test]
fn a_table_that_varies_by_step_ends_at_its_horizon() {
    let header = "step,state,action1,action2,next_state,probability,reward\n,,,,a,1,0\n";
    let game = table(format!("{header},a,x,y,a,1,1\n2,a,x,y,a,1,5\n,lost,x,y,,1,0"));
    let text = written(|out| write_table(out, &game, Some(3)));
    assert_eq!(text, format!("{header}1,a,x,y,a,1,1\n2,a,x,y,a,1,5\n3,a,x,y,end,1,1\n"));
    assert_eq!(exported(&table(&text)), text);
    assert_eq!(quiet(read_policy(input("state,player,action\nlost,1,x"), &game)).iter().count(), 1);
}

#[test]
fn a_policy_is_written_where_it_has_a_choice() {
    let game = table(PATROL);
    let text = "step,state,player,action,probability
1,calm,1,patrol,0.1
1,calm,1,rest,0.9
1,alert,2,raid,1
2,calm,1,rest,1
";
    let mut policy = quiet(read_policy(input(text), &game));
    assert_eq!(written(|out| write_table_policy(out, &game, &policy)), text);
    policy.insert(Some(1), 1, Player::One, &[1.0]);
    policy.insert(Some(3), 0, Player::One, &[1.0, 0.0]);
    assert_eq!(written(|out| write_policy(out, &game, &policy, Some(2), BOTH)), text);
    let only_two = written(|out| write_policy(out, &game, &policy, Some(2), &[Player::Two]));
    assert_eq!(only_two.lines().skip(1).collect::<Vec<_>>(), ["1,alert,2,raid,1"]);
}

#[test]
fn weights_lose_nothing_and_show_a_cut() {
    let mut weights = Weights::default();
    weights.insert(0, "=shape", vec![]);
    weights.insert(2, "upper", vec![1.0 / 3.0, -1.234, 5e-324, 1e300]);
    let text = written(|out| write_weights(out, &weights));
    assert_eq!(quiet(read_policy_file(input(&text), None)), PolicyFile::Weights(weights));
    let cut = text.trim_end().rsplit_once('\n').unwrap().0;
    assert!(read_policy_file(input(cut), None).unwrap_err().to_string().contains("from 1 to 4"));
}
