//! The finite set of index points.

use crate::{Cut, Problem, Variable};

/// A new point has to beat its nearest stored neighbour's violation by this factor. Otherwise that
/// neighbour meets Lemma 2 itself, with a slightly smaller α.
const NOVELTY: f64 = 1.25;
/// The most points that seeding gives to one constraint.
const MAX_SEEDS: usize = 1024;

pub(super) struct Store<'a> {
    problem: &'a dyn Problem,
    pub(super) cuts: Vec<Cut>,
    /// For each constraint, its points one after the other, for quick scans.
    coordinates: Vec<Vec<f64>>,
    ordinary: usize,
}

impl<'a> Store<'a> {
    /// Starts with the ordinary constraints.
    pub(super) fn new(problem: &'a dyn Problem) -> Self {
        let constraints = problem.constraints();
        let ordinary = (0..constraints.len()).filter(|&c| constraints[c].indices.is_empty());
        let cuts: Vec<_> = ordinary.map(|constraint| Cut { constraint, y: Vec::new() }).collect();
        Self { problem, ordinary: cuts.len(), cuts, coordinates: vec![Vec::new(); constraints.len()] }
    }

    /// The number of index points.
    pub(super) fn len(&self) -> usize {
        self.cuts.len() - self.ordinary
    }

    pub(super) fn points(&self, constraint: usize) -> impl Iterator<Item = &[f64]> {
        self.coordinates[constraint].chunks_exact(self.problem.constraints()[constraint].indices.len().max(1))
    }

    /// Stores a point from anywhere, if it is new and in its index set.
    pub(super) fn offer(&mut self, Cut { constraint, y }: Cut, x: &[f64]) {
        let is_inside = self.problem.constraints().get(constraint).is_some_and(|c| c.box_contains(&y))
            && self.problem.contains(constraint, x, &y);
        if is_inside && !y.is_empty() && self.points(constraint).all(|stored| stored != y) {
            self.push(constraint, y);
        }
    }

    /// Stores a checked point with g = `value` > 0 at `x`, unless a stored one does the same job.
    pub(super) fn add_violated(&mut self, constraint: usize, y: &[f64], value: f64, x: &[f64]) -> bool {
        let indices = &self.problem.constraints()[constraint].indices;
        let distance = |other: &[f64]| -> f64 {
            let steps = indices.iter().zip(y).zip(other).filter(|((_, a), b)| a != b);
            steps.map(|((index, a), b)| (a - b).abs() / (index.upper - index.lower)).sum()
        };
        let nearest = self.points(constraint).map(|p| (distance(p), p)).min_by(|a, b| a.0.total_cmp(&b.0));
        let is_new = !y.is_empty()
            && nearest.is_none_or(|(_, stored)| {
                let rival = self.problem.value(constraint, x, stored);
                stored != y && (value > NOVELTY * rival || !rival.is_finite())
            });
        if is_new {
            self.push(constraint, y.to_vec());
        }
        is_new
    }

    /// Spreads a few points over each index set, so that the first relaxation says something.
    pub(super) fn seed(&mut self, x: &[f64]) {
        let count = (x.len() + 1).min(MAX_SEEDS);
        for (constraint, info) in self.problem.constraints().iter().enumerate() {
            if !info.is_domain && !info.indices.is_empty() && self.cuts.len() < 16 * MAX_SEEDS {
                (0..count)
                    .for_each(|k| self.offer(Cut { constraint, y: spread(&info.indices, k, count) }, x));
            }
        }
    }

    fn push(&mut self, constraint: usize, y: Vec<f64>) {
        self.coordinates[constraint].extend_from_slice(&y);
        self.cuts.push(Cut { constraint, y });
    }
}

/// The `k`th of `count` points: even steps along the first index, irrational ones along the others.
fn spread(indices: &[Variable], k: usize, count: usize) -> Vec<f64> {
    let fraction = |axis: usize| match axis {
        0 => k as f64 / (count - 1).max(1) as f64,
        _ => (0.5 + k as f64 * (4.0 * axis as f64 - 2.0).sqrt()).fract(),
    };
    indices.iter().enumerate().map(|(axis, index)| index.at_fraction(fraction(axis))).collect()
}
