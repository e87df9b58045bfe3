//! Timings of one episode of the paper preset, with its replanning, after many have been played.

use criterion::{Criterion, criterion_group, criterion_main};
use omnivi_benches::PaperRun;
use omnivi_env::Player;

fn episode(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("episode");
    for (name, game, side) in [
        ("self-play", "linear", None),
        ("online", "linear", Some(Player::One)),
        ("turn-based self-play", "linear:turn-based=true", None),
        ("turn-based online", "linear:turn-based=true", Some(Player::One)),
        ("one-hot", "oshi-zumo:coins=10,size=2,min-bid=1", None),
    ] {
        let mut run = PaperRun::new(game, side, 1.0, 100_000, 0).unwrap();
        run.play(2000).unwrap();
        group.bench_function(name, |bencher| bencher.iter(|| run.play(1).unwrap()));
    }
}

criterion_group!(benches, episode);
criterion_main!(benches);
