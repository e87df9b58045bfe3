//! Reading the names of games and feature maps.

use omnivi_env::{Conformance, Parameter, builtin, builtins, feature_maps};
use proptest::prelude::*;
use proptest::sample::Index;

#[test]
fn errors_say_what_is_allowed() {
    let errors = [
        "",
        "oshizumo",
        "oshi-zumo(coins=5)",
        "oshi-zumo:min_bid=1",
        "oshi-zumo:10",
        "oshi-zumo:coins",
        "oshi-zumo:coins=",
        "oshi-zumo:coins=-1",
        "oshi-zumo:coins=2.5",
        "oshi-zumo:coins=18446744073709551616",
        "oshi-zumo:coins=5,coins=6",
        "oshi-zumo:coins=5;size=2",
        "oshi-zumo:coins=5,min-bid=6",
        "oshi-zumo:alesia=maybe",
        "goofspiel:order=up",
        "goofspiel:cards=16",
        "jamming:flip=NaN",
        "jamming:at-least=6",
        "big-match:discount=0.5",
        "pig:\u{1b}[2J\n=1",
        "linear:states=10000000,dimension=1000,rows=1000,columns=1000",
        "random:states=10000000,horizon=10000,by-step",
        "continuous-linear:coordinates=4,nodes=100000",
        "pursuit:sight=100,grid=20",
        "pursuit:reach=10",
    ]
    .map(|spec| format!("{spec:?}\n    {}", builtin(spec).unwrap_err()));
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn a_game_has_one_name_however_it_is_typed() {
    let name = |spec| builtin(spec).unwrap().name().to_owned();
    assert_eq!(name(" oshi-zumo : alesia, size = +1 ,coins=07,"), "oshi-zumo:coins=7,size=1,alesia=true");
    assert_eq!(name("pig:coin=True"), "pig:coin=true");
    assert_eq!(name("pig:"), "pig");
}

#[test]
fn a_suggestion_counts_letters_and_not_bytes() {
    assert!(!builtin("猪猪猪").unwrap_err().to_string().contains("did you mean"));
    assert!(builtin("pïg").unwrap_err().to_string().ends_with("did you mean `pig`?"));
}

#[test]
fn a_listed_default_can_be_typed() {
    for game in builtins() {
        let settings: Vec<_> =
            game.parameters().iter().map(|key| format!("{}={}", key.name(), key.default())).collect();
        let typed = builtin(&format!("{}:{}", game.name(), settings.join(","))).unwrap();
        let (mut typed, plain) = (typed.game().info().clone(), builtin(game.name()).unwrap());
        typed.name = game.name().into();
        assert_eq!(&typed, plain.game().info());
    }
}

/// Settings for some of `parameters`, with small values, words, and values far out of range.
fn settings(parameters: &[Parameter], picks: &[(Index, Index)]) -> String {
    let values: Vec<_> =
        "0 1 1 2 2 3 3 4 5 7 0.5 -1 true ascending point-difference nan inf 1e308 4294967297 18446744073709551615"
            .split(' ')
            .collect();
    let picks = picks.iter().take(parameters.len());
    picks.map(|(key, value)| format!("{}={},", key.get(parameters).name(), value.get(&values))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_a_game_or_a_short_error(game: Index, text in "[:,= a-z0-9.+-]{0,12}|\\PC{0,200}|(?s).{0,9}") {
        for spec in [text.clone(), format!("{}:{text}", game.get(builtins()).name())] {
            if let Err(error) = builtin(&spec) {
                let error = error.to_string();
                prop_assert!(error.chars().count() < 800 && !error.contains(char::is_control), "{error}");
            }
        }
    }

    #[test]
    fn any_settings_give_an_error_or_a_game_that_conforms(
        game: Index,
        picks in prop::collection::vec(any::<(Index, Index)>(), 1..4),
    ) {
        let game = game.get(builtins());
        if let Ok(game) = builtin(&format!("{}:{}", game.name(), settings(game.parameters(), &picks))) {
            Conformance::new().episodes(3).outcomes(2000).check(&game).unwrap();
            prop_assert_eq!(builtin(game.name()).unwrap().game().info().clone(), game.game().info().clone());
        }
    }

    #[test]
    fn any_settings_give_an_error_or_features_that_conform(
        map: Index,
        picks in prop::collection::vec(any::<(Index, Index)>(), 0..3),
    ) {
        let (map, game) = (map.get(feature_maps()), builtin("continuous-linear:coordinates=3,nodes=2").unwrap());
        if let Ok(features) = game.feature_map(&format!("{}:{}", map.name(), settings(map.parameters(), &picks))) {
            Conformance::new().episodes(1).outcomes(0).check(&game.with_features(features)).unwrap();
        }
    }
}
