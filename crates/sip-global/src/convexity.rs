//! How far a symmetric matrix is from positive semidefinite, with a proof.

use sip_interval::{Interval, rounding_error};

/// The size assumed of a zero matrix, so that its pivots do not underflow.
const LEAST_SIZE: f64 = 1e-280;
/// The least pivot, as a share of the largest entry: below its rounding error, so that it costs nothing.
const LEAST_PIVOT: f64 = 1e-17;

/// A modified Cholesky factorisation (Gill and Murray, 1974).
#[derive(Clone, Debug, Default)]
pub(crate) struct Cholesky {
    n: usize,
    factor: Vec<f64>,
}

impl Cholesky {
    /// Factors `matrix` plus whatever it takes on the diagonal.
    pub(crate) fn factor(&mut self, matrix: &[f64], n: usize) {
        self.n = n;
        self.factor.clear();
        self.factor.resize(n * n, 0.0);
        let largest = matrix.iter().fold(LEAST_SIZE, |largest, entry| largest.max(entry.abs()));
        for j in 0..n {
            let mut column_size = 0.0_f64;
            for i in j..n {
                let rest = matrix[i * n + j] - self.row_product(i, j, j).0;
                self.factor[i * n + j] = rest;
                column_size = if i > j { column_size.max(rest.abs()) } else { 0.0 };
            }
            let pivot = self.factor[j * n + j]
                .max(column_size * (column_size / largest))
                .max(LEAST_PIVOT * largest)
                .sqrt();
            (j + 1..n).for_each(|i| self.factor[i * n + j] /= pivot);
            self.factor[j * n + j] = pivot;
        }
    }

    /// The product of the first `len` entries of two rows, and the sum of its terms' sizes.
    fn row_product(&self, i: usize, j: usize, len: usize) -> (f64, f64) {
        let terms =
            self.factor[i * self.n..][..len].iter().zip(&self.factor[j * self.n..]).map(|(a, b)| a * b);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// Solves LLᵀx = `vector` in place.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let (n, l) = (self.n, &self.factor);
        for i in 0..n {
            vector[i] = (vector[i] - (0..i).map(|k| l[i * n + k] * vector[k]).sum::<f64>()) / l[i * n + i];
        }
        for i in (0..n).rev() {
            vector[i] =
                (vector[i] - (i + 1..n).map(|k| l[k * n + i] * vector[k]).sum::<f64>()) / l[i * n + i];
        }
    }

    /// A number dᵢ ≥ 0 such that `matrix` + diag(d) is positive semidefinite; NaN on overflow.
    ///
    /// The matrix is LLᵀ + E for whatever L was computed, and by Gershgorin's theorem E + diag(d) is
    /// semidefinite once each dᵢ + Eᵢᵢ covers the rest of its row.
    pub(crate) fn shift(&self, matrix: &[f64], i: usize) -> f64 {
        let (mut needed, mut size) = (0.0, 0.0);
        for j in 0..self.n {
            let (product, terms) = self.row_product(i, j, i.min(j) + 1);
            let residual = matrix[i * self.n + j] - product;
            needed += if i == j { -residual } else { residual.abs() };
            size += terms + matrix[i * self.n + j].abs();
        }
        (Interval::symmetric(rounding_error(2 * self.n + 2, size)) + needed).max(Interval::ZERO).hi()
    }
}
