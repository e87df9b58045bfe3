//! `omnivi play`, through a pipe.

use serde_json::{Value, json};

use crate::Desk;

fn shown(desk: &Desk, moves: &str, line: &str) -> String {
    let output = desk.piped(moves, line);
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn played(desk: &Desk, moves: &str, line: &str) -> Value {
    serde_json::from_str(&shown(desk, moves, &format!("{line} --json"))).unwrap()
}

#[test]
fn slips_are_forgiven() {
    let desk = Desk::new();
    desk.write("lurk.csv", "step,state,player,action\n1,calm,2,wait\n2,calm,2,raid");
    let moves = "\npatorl\n7\nhint\n?\n PAT \r\n2\ny\nquit\n";
    insta::assert_snapshot!(shown(&desk, moves, "play patrol.csv --policy lurk.csv --seed 0"));
}

#[test]
fn the_board_is_drawn_and_the_input_may_end() {
    let text = shown(&Desk::new(), "", "play oshi-zumo:coins=4,size=1,min-bid=1");
    assert!(text.contains("|.W.|") && text.ends_with("You leave at step 1: you break even.\n"), "{text}");
}

#[test]
fn the_equilibrium_holds_its_value_on_either_side() {
    const GAMES: usize = 2000;
    let desk = Desk::new();
    desk.write(
        "bet.csv",
        "state,action1,action2,next_state,reward\ns,a,a,,3\ns,a,b,,-1\ns,b,a,,-1\ns,b,b,,0",
    );
    for (player, action) in [(1, "a"), (1, "b"), (2, "a"), (2, "b")] {
        let line = format!("play bet.csv --player {player} --seed 0");
        let answer = played(&desk, &format!("{action}\ny\n").repeat(GAMES), &line);
        let returns = answer["returns"].as_array().unwrap();
        let mean = returns.iter().map(|total| total.as_f64().unwrap()).sum::<f64>() / GAMES as f64;
        crate::assert_near(&answer["value"], -0.2);
        // Four standard errors. Against uniform play the means would be 1 and -0.5.
        assert!(returns.len() == GAMES && (mean + 0.2).abs() < 0.15, "{player} {action}: {mean}");
    }
}

#[test]
fn the_person_takes_the_side_that_the_policy_leaves() {
    let desk = Desk::new();
    desk.write("idle.csv", "state,player,action\ncalm,1,rest");
    let line = "play patrol.csv --policy idle.csv --horizon 3 --discount 0.5";
    let answer = played(&desk, "w\nw\nw\nlate\ny\nw\nraid\nno\n", line);
    assert_eq!((&answer["player"], &answer["returns"]), (&json!(2), &json!([0.0, -0.5])));
    let text = shown(&desk, "w\nraid\n", line);
    assert!(text.contains("over after 2 steps: you win 0.5."), "{text}");
    let text = shown(&desk, "rest\n", &format!("{line} --player 1"));
    assert!(text.contains("at random: it leaves this state out"), "{text}");
}

#[test]
fn a_learned_policy_is_played_to_its_horizon() {
    let desk = Desk::new();
    desk.json("learn soccer --horizon 2 --episodes 50 --out run");
    let text = shown(&desk, "stand\nstand\n", "play soccer --policy run/policy.csv");
    assert!(text.contains("Step 2 of 2") && text.contains("Time is up after 2 steps"), "{text}");
}

#[test]
fn endless_play_without_a_choice_stops() {
    let desk = Desk::new();
    desk.write("loop.csv", "state,action1,action2,next_state,reward\ns,a,b,s,1");
    let answer = played(&desk, "", "play loop.csv --discount 0.5");
    crate::assert_near(&answer["returns"][0], 2.0);
}

#[test]
fn the_moves_need_standard_input() {
    assert!(Desk::new().refusal("play -", 2).contains("your moves come from standard input"));
}
