//! A vertex: as many active constraints as there are variables, and the inverse of their matrix.
//! That stays small however many rows there are.

use crate::kernels::{add_multiple, dot, eliminate, multiply};
use crate::{Direction, Lp};

/// Each refinement wins up to 16 digits, so this many lead back from a stand-in for infinity.
const MAX_REFINEMENTS: usize = 4;
/// What is left after a scaled correction this small is rounding.
const LAST_CORRECTION: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Active {
    Lower(usize),
    Upper(usize),
    Row(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    /// Empty until the first solve.
    pub(crate) active: Vec<Active>,
    /// Row k is the move that raises active constraint k by one and leaves the others as they are.
    edges: Vec<f64>,
    pub(crate) point: Vec<f64>,
    /// The objective that the basis is dual feasible for: a variable and its cost of ±1.
    pub(crate) objective: (usize, f64),
    /// The entering constraint as a combination of the active ones.
    pub(crate) combination: Vec<f64>,
    /// The multipliers for the dual method's perturbed objective.
    pub(crate) prices: Vec<f64>,
    pub(crate) updates: usize,
    scratch: Vec<f64>,
}

impl Basis {
    pub(crate) fn forget(&mut self) {
        self.active.clear();
    }

    pub(crate) fn edge(&self, k: usize) -> &[f64] {
        &self.edges[k * self.active.len()..][..self.active.len()]
    }

    pub(crate) fn multiplier(&self, k: usize) -> f64 {
        -self.objective.1 * self.edges[k * self.active.len() + self.objective.0]
    }

    /// Replaces active constraint `leaving` by the one that `combination` expresses.
    pub(crate) fn pivot(&mut self, leaving: usize, entering: Active) {
        let n = self.active.len();
        let inverse = 1.0 / self.combination[leaving];
        self.scratch.clear();
        self.scratch.extend(self.edges[leaving * n..][..n].iter().map(|entry| entry * inverse));
        eliminate(&mut self.edges, &self.combination, &self.scratch);
        self.edges[leaving * n..][..n].copy_from_slice(&self.scratch);
        self.active[leaving] = entering;
        self.updates += 1;
    }

    fn set_bounds(&mut self, n: usize, side: impl Fn(usize) -> Active) {
        self.active.clear();
        self.active.extend((0..n).map(side));
        self.edges.clear();
        self.edges.resize(n * n, 0.0);
        for j in 0..n {
            self.edges[j * n + j] = if let Active::Lower(_) = self.active[j] { -1.0 } else { 1.0 };
        }
        self.combination.resize(n, 0.0);
        self.updates = 0;
    }
}

impl Lp {
    /// The corner of the box that is best for the objective, and otherwise nearest to zero.
    pub(crate) fn start_at_a_corner(&mut self, variable: usize, direction: Direction) {
        let is_low = |j: usize| match direction {
            _ if j != variable => self.lower[j].abs() <= self.upper[j].abs(),
            Direction::Down => true,
            Direction::Up => false,
        };
        self.basis
            .set_bounds(self.lower.len(), |j| if is_low(j) { Active::Lower(j) } else { Active::Upper(j) });
        self.basis.objective = (variable, if direction == Direction::Down { 1.0 } else { -1.0 });
        self.basis.point.clear();
        self.basis
            .point
            .extend((0..self.lower.len()).map(|j| if is_low(j) { self.lower[j] } else { self.upper[j] }));
    }

    /// By how much the point violates a constraint.
    #[inline(always)]
    pub(crate) fn excess(&self, constraint: Active) -> f64 {
        let x = &self.basis.point;
        match constraint {
            Active::Lower(j) => self.lower[j] - x[j],
            Active::Upper(j) => x[j] - self.upper[j],
            Active::Row(i) => dot(self.row(i), x) - self.right_sides[i],
        }
    }

    #[inline]
    pub(crate) fn norm(&self, constraint: Active) -> f64 {
        match constraint {
            Active::Lower(j) | Active::Upper(j) => self.scales[j],
            Active::Row(i) => self.norms[i],
        }
    }

    pub(crate) fn express(&mut self, constraint: Active) {
        let n = self.columns();
        let Basis { edges, combination, .. } = &mut self.basis;
        match constraint {
            Active::Lower(j) => (0..n).for_each(|k| combination[k] = -edges[k * n + j]),
            Active::Upper(j) => (0..n).for_each(|k| combination[k] = edges[k * n + j]),
            Active::Row(i) => multiply(edges, &self.coefficients[i * n..][..n], combination),
        }
    }

    pub(crate) fn step_along(&mut self, k: usize, length: f64) {
        let n = self.columns();
        add_multiple(&mut self.basis.point, length, &self.basis.edges[k * n..][..n]);
    }

    /// Moves the point back onto its active constraints, by iterative refinement.
    pub(crate) fn refine_point(&mut self) {
        for _ in 0..MAX_REFINEMENTS {
            self.snap_to_bounds();
            let mut largest = 0.0_f64;
            for k in 0..self.columns() {
                if let row @ Active::Row(_) = self.basis.active[k] {
                    let excess = self.excess(row);
                    self.step_along(k, -excess);
                    largest = largest.max(excess.abs() / self.norm(row));
                }
            }
            if largest <= LAST_CORRECTION {
                break;
            }
        }
        self.snap_to_bounds();
    }

    fn snap_to_bounds(&mut self) {
        for constraint in &self.basis.active {
            match *constraint {
                Active::Lower(j) => self.basis.point[j] = self.lower[j],
                Active::Upper(j) => self.basis.point[j] = self.upper[j],
                Active::Row(_) => {}
            }
        }
    }

    /// Builds the inverse anew, with partial pivoting. Returns false, leaving no usable basis, if
    /// the active rows are singular or `stop` says so.
    pub(crate) fn refactor(&mut self, stop: &dyn Fn() -> bool) -> bool {
        let n = self.columns();
        let wanted: Vec<(Active, f64)> =
            self.basis.active.iter().copied().zip(self.basis.prices.iter().copied()).collect();
        let mut kept = vec![None; n];
        for &(constraint, price) in &wanted {
            if let Active::Lower(j) | Active::Upper(j) = constraint {
                (kept[j], self.basis.prices[j]) = (Some(constraint), price);
            }
        }
        self.basis.set_bounds(n, |j| kept[j].unwrap_or(Active::Upper(j)));
        for &(row, price) in wanted.iter().filter(|(constraint, _)| matches!(constraint, Active::Row(_))) {
            self.express(row);
            let size = |k: &usize| self.basis.combination[*k].abs() * self.scales[*k];
            let best = (0..n).filter(|&k| kept[k].is_none()).max_by(|a, b| size(a).total_cmp(&size(b)));
            let Some(k) = best.filter(|k| size(k) > 0.0 && !stop()) else { return false };
            self.basis.pivot(k, row);
            (kept[k], self.basis.prices[k]) = (Some(row), price);
        }
        self.basis.updates = 0;
        true
    }
}
