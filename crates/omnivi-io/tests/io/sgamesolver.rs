//! sGameSolver's table.

use omnivi_io::read_table;

use crate::{HEADER, exported, input, quiet};

#[test]
fn both_forms_give_the_game_and_its_discount() {
    let listed = "state,a_row,a_col,u_row,u_col,to_state
delta,,,0.9,0.9,
play,up,left,1.5,-1.5,\"play: 0.25, rest: 0.5\"
play,down,left,-2,2,rest
rest,,,0,0,";
    let spread = ",state,a_row,a_col,u_col,u_row,phi_play,phi_rest
0,play,up,left,-1.5,1.5,0.25,0.5
1,play,down,left,2,-2,0,1
2,rest,,,0,0,0,0
3,delta,,,0.9,0.9,,";
    let rows = ",,,play,1,0
play,up,left,end,0.25,1.5
play,up,left,play,0.25,1.5
play,up,left,rest,0.5,1.5
play,down,left,rest,1,-2
rest,wait,wait,end,1,0
";
    let spaced = listed.replacen('_', " ", 5);
    for text in [listed, spread, &spaced] {
        let game = quiet(read_table(input(text)));
        assert_eq!((exported(&game.table), game.discount), (format!("{HEADER}{rows}"), Some(0.9)));
    }
}

#[test]
fn a_states_label_may_hold_a_comma() {
    let text = "state,a_1,a_2,u_1,u_2,to_state\n\"(0, 1)\",a,b,1,-1,\"(0, 1)\"\ndelta,,,0.5,0.5,";
    assert!(exported(&quiet(read_table(input(text))).table).ends_with("\"(0, 1)\",a,b,\"(0, 1)\",1,1\n"));
}
