//! Quick versions of the coverage experiment.

use omnivi_env::builtin;
use omnivi_learn::{Algorithm, Preset, Settings};

use crate::games::{noisy, trap};
use crate::trial::{Arena, Result, exploring, rash};

/// How many of `runs` ever had a false certificate, and how many a width under the gap.
fn failures(arena: &Arena, settings: &Settings, delta: f64, runs: u64, episodes: u64) -> Result<(u64, u64)> {
    let mut counts = (0, 0);
    for seed in 0..runs {
        let failures = arena.trial(settings, seed)?.watch(delta, episodes)?;
        assert!(failures.either_end || !failures.bound);
        assert!(failures.last_bound <= arena.task.game().info().return_range(arena.task.horizon()).width());
        counts = (counts.0 + u64::from(failures.either_end), counts.1 + u64::from(failures.width));
    }
    Ok(counts)
}

#[test]
fn the_bound_holds_in_the_runs_where_a_small_bonus_lies() -> Result {
    for environment in [trap(0.01, true)?, trap(0.001, false)?, noisy()?, builtin("lock")?] {
        let arena = Arena::new(environment)?;
        let (bound, width) = failures(&arena, &rash(), 0.05, 40, 2000)?;
        assert!(bound <= 2 && width > 2, "{}: {bound} and {width}", arena.environment.name());
    }
    Ok(())
}

#[test]
fn the_bound_holds_for_the_policy_that_is_chosen_to_minimise_it() -> Result {
    for environment in [trap(0.01, true)?, trap(0.001, false)?, noisy()?, builtin("lock")?] {
        let arena = Arena::new(environment)?;
        assert!(failures(&arena, &exploring(), 0.05, 40, 2000)?.0 <= 2, "{}", arena.environment.name());
    }
    Ok(())
}

#[test]
fn a_large_delta_is_really_spent() -> Result {
    let (bound, _) = failures(&Arena::new(trap(0.01, true)?)?, &exploring(), 0.9, 200, 1000)?;
    assert!((5..=180).contains(&bound), "{bound}");
    Ok(())
}

#[test]
fn the_bound_holds_for_every_learner_and_kind_of_game() -> Result {
    let with = |algorithm, preset| {
        let mut settings = Settings::default();
        (settings.algorithm, settings.preset) = (algorithm, preset);
        settings
    };
    let learners = [
        exploring(),
        with(Algorithm::OmniVi, Preset::Practical),
        with(Algorithm::OmniVi, Preset::Paper),
        with(Algorithm::Uniform, Preset::Practical),
    ];
    let small = "states=3,rows=2,columns=2,horizon=3";
    let games = [
        format!("random:{small}"),
        format!("random:{small},by-step=true"),
        format!("random:{small},turn-based=true"),
        format!("linear:{small},dimension=2,by-step=true"),
        "inspection".into(),
    ];
    for game in games {
        let arena = Arena::new(builtin(&game)?)?;
        for settings in &learners {
            assert_eq!(failures(&arena, settings, 0.05, 1, 3000)?.0, 0, "{game} {settings:?}");
        }
    }
    Ok(())
}
