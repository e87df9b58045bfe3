use omnivi_linalg::{Batch, Symmetric, weighted_sums};

use crate::{Random, SIZES, assert_close, dot};

fn form(matrix: &Symmetric, block: usize, x: &[f64]) -> f64 {
    let size = x.len();
    let entry = |i: usize, j| matrix.packed()[block * size * (size + 1) / 2 + i * (i + 1) / 2 + j];
    (0..size).flat_map(|i| (0..size).map(move |j| x[i] * entry(i.max(j), i.min(j)) * x[j])).sum()
}

#[test]
fn quadratic_forms_match_the_double_sum_and_do_not_depend_on_the_batch() {
    let mut random = Random::new();
    for (size, count) in SIZES.into_iter().flat_map(|size| [0, 1, 9, 20, 32, 77].map(|count| (size, count))) {
        let matrix = Symmetric::from_packed(3, size, random.vector(3 * size * (size + 1) / 2)).unwrap();
        let vectors = random.vector(count * size);
        let blocks: Vec<_> = (0..count).map(|index| index * index % 3).collect();
        let (mut whole, mut mixed) = (vec![0.0; count], vec![0.0; count]);
        matrix.quadratic_forms(1, &vectors, &mut whole).unwrap();
        matrix.mixed_forms(&blocks, &vectors, &mut mixed).unwrap();
        let expected: Vec<_> = vectors.chunks(size).zip(&blocks).map(|(x, &b)| form(&matrix, b, x)).collect();
        assert_close(&mixed, &expected, 1e-12);
        for (index, vector) in vectors.chunks(size).enumerate() {
            let mut alone = [0.0];
            matrix.quadratic_forms(1, vector, &mut alone).unwrap();
            assert_eq!(alone[0], whole[index]);
            assert!(blocks[index] != 1 || mixed[index] == whole[index]);
        }
    }
}

#[test]
fn products_and_sums_match_their_definitions() {
    let mut random = Random::new();
    for (size, count) in SIZES.into_iter().flat_map(|size| [0, 1, 45].map(|count| (size, count))) {
        let (vectors, weights) = (random.vector(count * size), random.vector(3 * size));
        let (mut batch, mut found) = (Batch::new(size), vec![f64::NAN; 3 * count]);
        vectors.chunks(19 * size).for_each(|vectors| batch.extend(vectors).unwrap());
        batch.products(&weights, &mut found).unwrap();
        let expected = weights.chunks(size).flat_map(|w| vectors.chunks(size).map(|x| dot(w, x)));
        assert_close(&found, &expected.collect::<Vec<_>>(), 1e-13);

        let (targets, mut sums) = (random.vector(2 * count), vec![f64::NAN; 2 * size]);
        weighted_sums(size, &vectors, &targets, &mut sums).unwrap();
        let sum = |at: usize| {
            (0..count).map(|i| targets[at / size * count + i] * vectors[i * size + at % size]).sum()
        };
        assert_close(&sums, &(0..2 * size).map(sum).collect::<Vec<_>>(), 1e-13);
    }
}

#[test]
fn slices_of_the_wrong_length_are_errors() {
    let matrix = Symmetric::identity(1, 2, 1.0).unwrap();
    assert!(matrix.quadratic_forms(0, &[1.0; 3], &mut [0.0]).is_err());
    assert!(matrix.mixed_forms(&[1], &[1.0; 2], &mut [0.0]).is_err());
    assert!(matrix.batch_forms(0, &Batch::new(3), &mut []).is_err());
    assert!(Batch::new(0).extend(&[]).is_err());
    assert!(Batch::new(2).products(&[1.0; 3], &mut []).is_err());
    assert!(weighted_sums(2, &[1.0; 4], &[1.0; 3], &mut [0.0; 2]).is_err());
}
