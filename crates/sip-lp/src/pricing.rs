//! Which violated constraint enters next.
//!
//! A short solve takes the largest violation. A long one switches to the dual steepest edge (Forrest
//! and Goldfarb, 1992), whose pivots cost more but are far fewer.

use crate::Lp;
use crate::basis::Active;
use crate::kernels::{add_multiple, multiply, multiply_twice};

/// Near the origin a row's terms vanish but the point's error does not, so they count as this share of its norm.
const LEAST_TERMS: f64 = 1e-6;
/// A larger squared length could overflow in an update.
const MAX_SQUARE: f64 = 1e250;
/// A larger norm could overflow when squared and summed.
const MAX_NORM: f64 = 1e100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pricing {
    /// Each row times the point.
    products: Vec<f64>,
    /// Whether the latest pivot has already updated them.
    are_products_current: bool,
    /// For each variable and then each row, the squared length of its combination of the active
    /// constraints. Empty while the largest violation decides.
    lengths: Vec<f64>,
    overlap: Vec<f64>,
    pairs: Vec<[f64; 2]>,
}

impl Pricing {
    pub(crate) fn restart(&mut self) {
        self.lengths.clear();
        self.are_products_current = false;
    }

    pub(crate) fn is_steepest(&self) -> bool {
        !self.lengths.is_empty()
    }
}

impl Lp {
    /// The best constraint among those that are violated by more than rounding explains, with its
    /// violation divided by its norm.
    pub(crate) fn most_violated(&mut self, noise: f64) -> Option<(Active, f64)> {
        let n = self.columns();
        self.pricing.products.resize(self.right_sides.len(), 0.0);
        if !std::mem::take(&mut self.pricing.are_products_current) {
            multiply(&self.coefficients, &self.basis.point, &mut self.pricing.products);
        }
        let (mut best, mut merit) = (None, 0.0);
        let mut consider = |constraint: Active, position: usize, excess: f64, norm: f64| {
            let yardstick =
                self.pricing.lengths.get(position).map_or(norm, |length| (length + norm * norm).sqrt());
            if excess > merit * yardstick
                && excess > noise * self.terms(constraint)
                && !self.basis.active.contains(&constraint)
            {
                (best, merit) = (Some((constraint, excess / norm)), excess / yardstick);
            }
        };
        for (j, &x) in self.basis.point.iter().enumerate() {
            if x < self.lower[j] {
                consider(Active::Lower(j), j, self.lower[j] - x, self.scales[j]);
            } else if x > self.upper[j] {
                consider(Active::Upper(j), j, x - self.upper[j], self.scales[j]);
            }
        }
        for (i, (product, right_side)) in self.pricing.products.iter().zip(&self.right_sides).enumerate() {
            if product > right_side {
                consider(Active::Row(i), n + i, product - right_side, self.norms[i]);
            }
        }
        best
    }

    /// The size of what is added up in a constraint, which its rounding error scales with.
    fn terms(&self, constraint: Active) -> f64 {
        let x = &self.basis.point;
        let sum = match constraint {
            Active::Row(i) => self.row(i).iter().zip(x).map(|(a, x)| (a * x).abs()).sum(),
            Active::Lower(j) | Active::Upper(j) => x[j].abs(),
        };
        sum + LEAST_TERMS * self.norm(constraint)
    }

    fn length_of_combination(&self) -> f64 {
        self.basis
            .combination
            .iter()
            .zip(&self.basis.active)
            .map(|(weight, k)| (weight * self.norm(*k)).powi(2))
            .sum()
    }

    /// Switches to the steepest edge, with all lengths worked out afresh.
    pub(crate) fn measure_edges(&mut self, stop: &dyn Fn() -> bool) {
        self.pricing.lengths.clear();
        for constraint in (0..self.columns()).map(Active::Upper).chain((0..self.rows()).map(Active::Row)) {
            self.express(constraint);
            let length = self.length_of_combination();
            if !(length < MAX_SQUARE && self.norm(constraint) < MAX_NORM) || stop() {
                return self.pricing.restart();
            }
            self.pricing.lengths.push(length);
        }
    }

    /// Brings the lengths and the products up to date for the pivot that is about to be made.
    pub(crate) fn update_edges(&mut self, entering: Active, leaving: usize, excess: f64) {
        if !self.pricing.is_steepest() {
            return;
        }
        let (n, pivot) = (self.columns(), self.basis.combination[leaving]);
        let (own, new) = (self.length_of_combination(), self.norm(entering).powi(2));
        let mut overlap = std::mem::take(&mut self.pricing.overlap);
        overlap.clear();
        overlap.resize(n, 0.0);
        for k in 0..n {
            add_multiple(
                &mut overlap,
                self.basis.combination[k] * self.norm(self.basis.active[k]).powi(2),
                self.basis.edge(k),
            );
        }
        let Pricing { lengths, pairs, products, .. } = &mut self.pricing;
        pairs.clear();
        pairs.extend(self.basis.edge(leaving).iter().zip(&overlap).map(|(a, b)| [*a, *b]));
        pairs.resize(lengths.len(), [0.0; 2]);
        multiply_twice(&self.coefficients, [self.basis.edge(leaving), &overlap], &mut pairs[n..]);
        for (length, [along, shared]) in lengths.iter_mut().zip(&*pairs) {
            let ratio = along / pivot;
            *length = (*length - 2.0 * ratio * shared + ratio * ratio * own).max(0.0) + ratio * ratio * new;
        }
        products
            .iter_mut()
            .zip(&pairs[n..])
            .for_each(|(product, [along, _])| *product -= excess * along / pivot);
        (self.pricing.overlap, self.pricing.are_products_current) = (overlap, true);
    }
}
