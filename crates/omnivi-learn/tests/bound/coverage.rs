//! Quick versions of the coverage experiment.

use omnivi_env::builtin;
use omnivi_learn::Settings;

use crate::games::{noisy, trap};
use crate::trial::{Arena, Result, exploring, rash, reports};

/// How many of `runs` ever had a false certificate, and how many a width under the gap.
fn failures(arena: &Arena, settings: &Settings, delta: f64, runs: u64, episodes: u64) -> Result<(u64, u64)> {
    let mut failures = (0, 0);
    for seed in 0..runs {
        let (mut trial, mut failed) = (arena.trial(settings, seed)?, (false, false));
        for episodes in reports(1.2, episodes) {
            trial.play_to(episodes)?;
            let reading = trial.read(delta)?;
            failed = (failed.0 || reading.is_false, failed.1 || trial.width_is_under(reading.gap));
        }
        failures = (failures.0 + u64::from(failed.0), failures.1 + u64::from(failed.1));
    }
    Ok(failures)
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
        assert!(failures(&arena, &exploring(), 0.05, 40, 4000)?.0 <= 2, "{}", arena.environment.name());
    }
    Ok(())
}

#[test]
fn a_large_delta_is_really_spent() -> Result {
    let (bound, _) = failures(&Arena::new(trap(0.01, true)?)?, &exploring(), 0.9, 200, 1000)?;
    assert!((5..=180).contains(&bound), "{bound}");
    Ok(())
}
