//! The dense loops, compiled for each set of vector instructions and chosen at run time. All
//! versions add in the same order, so they give the same bits.

use multiversion::multiversion;

const LANES: usize = 16;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((wide_a, rest_a), (wide_b, rest_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = rest_a.iter().zip(rest_b).fold(0.0, |sum, (a, b)| sum + a * b);
    if wide_a.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in wide_a.iter().zip(wide_b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let quarter = |lane: usize| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]);
    rest + ((quarter(0) + quarter(2)) + (quarter(1) + quarter(3)))
}

#[inline(always)]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// Each row of `matrix` times `vector`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn multiply(matrix: &[f64], vector: &[f64], products: &mut [f64]) {
    for (product, row) in products.iter_mut().zip(matrix.chunks_exact(vector.len())) {
        *product = dot(row, vector);
    }
}

/// Each row of `matrix` times two vectors, while the row is in the cache.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn multiply_twice(matrix: &[f64], vectors: [&[f64]; 2], products: &mut [[f64; 2]]) {
    for (products, row) in products.iter_mut().zip(matrix.chunks_exact(vectors[0].len())) {
        *products = [dot(row, vectors[0]), dot(row, vectors[1])];
    }
}

/// Subtracts `factors[k]` × `vector` from row k.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn eliminate(matrix: &mut [f64], factors: &[f64], vector: &[f64]) {
    for (row, factor) in matrix.chunks_exact_mut(vector.len()).zip(factors) {
        if *factor != 0.0 {
            add_multiple(row, -factor, vector);
        }
    }
}
