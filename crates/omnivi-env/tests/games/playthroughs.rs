//! One random episode of each game, as a user would see it. A change here changes a game.

use std::fmt::Write;

use omnivi_env::{Player, Rng, builtin, builtins};

fn playthrough(spec: &str) -> String {
    let environment = builtin(spec).unwrap();
    let (game, mut simulator, mut rng) = (environment.game(), environment.simulator().unwrap(), Rng::new(1));
    let (info, horizon) = (game.info(), environment.horizon().unwrap());
    let range = info.return_range(horizon);
    let mut text =
        format!("{}: horizon {horizon}, returns from {:.4} to {:.4}\n", info.name, range.low, range.high);
    let mut state = simulator.reset(&mut rng).unwrap();
    for step in 1..=horizon.min(8) {
        let actions = game.actions(&state);
        // A point's last digits depend on the platform's logarithm.
        let name = if info.continuous { "a point".into() } else { game.state_name(&state) };
        writeln!(text, "\nstep {step}: {name}\n{}", game.picture(&state)).unwrap();
        let action = actions.at(rng.below(actions.joint()));
        for player in [Player::One, Player::Two] {
            let names: Vec<_> =
                (0..actions.of(player)).map(|action| game.action_name(&state, player, action)).collect();
            writeln!(text, "{player} picks {} from {}", names[action.of(player)], names.join(" ")).unwrap();
        }
        let transition = simulator.step(action, &mut rng).unwrap();
        writeln!(text, "reward {:.4}", transition.reward).unwrap();
        let Some(next) = transition.next else { return text + "the end" };
        state = next;
    }
    text
}

#[test]
fn each_game() {
    for game in builtins() {
        insta::assert_snapshot!(game.name(), playthrough(game.name()));
    }
}
