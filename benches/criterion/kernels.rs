//! Timings of the linear algebra and of the net.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use omnivi_cover::Net;
use omnivi_env::Rng;
use omnivi_linalg::{Batch, Gram};

const VECTORS: usize = 256;

fn kernels(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kernels");
    for d in [16, 64, 256] {
        let mut rng = Rng::new(0);
        let vectors: Vec<_> =
            (0..VECTORS * d).map(|_| (2.0 * rng.uniform() - 1.0) / (d as f64).sqrt()).collect();
        let (mut gram, mut batch) = (Gram::new(1, d, 1.0).unwrap(), Batch::new(d));
        batch.extend(&vectors).unwrap();

        let mut samples = vectors.chunks_exact(d).cycle();
        group.bench_function(BenchmarkId::new("update", d), |bencher| {
            bencher.iter(|| gram.update(0, samples.next().unwrap(), 1.0).unwrap())
        });
        let mut out = vec![0.0; d.max(VECTORS)];
        group.bench_function(BenchmarkId::new("solve", d), |bencher| {
            bencher.iter(|| {
                out[..d].copy_from_slice(&vectors[..d]);
                gram.solve(black_box(&mut out[..d])).unwrap()
            })
        });
        group.bench_function(BenchmarkId::new("256 forms", d), |bencher| {
            bencher.iter(|| gram.inverse().batch_forms(0, &batch, black_box(&mut out[..VECTORS])).unwrap())
        });
        let (net, mut entries) = (Net::new(d, 1e-4).unwrap(), gram.inverse().packed().to_vec());
        group.bench_function(BenchmarkId::new("round A", d), |bencher| {
            bencher.iter(|| net.round_matrix(black_box(&mut entries)))
        });
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
