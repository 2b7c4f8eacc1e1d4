//! Bounds a box in exact arithmetic, where only rounding may keep its bound above the threshold.
//!
//! Valid because only points at its real end count along a pinned axis, each other side is taken whole,
//! and the objective is at most its first branch.

use sip_interval::Interval;
use sip_model::internal::Side;
use sip_tape::Workspace;

use super::{Rule, Visit};
use crate::llp::cell::End;

#[derive(Default)]
pub(super) struct Exact {
    work: Workspace,
    middle: Vec<Interval>,
    sides: Vec<Side>,
}

impl Rule for Exact {
    fn apply(&mut self, Visit { part, cell, .. }: &mut Visit) {
        let Some(referee) = part.referee().filter(|referee| cell.upper > referee.threshold) else { return };
        let axes = 0..cell.sides.len();
        // It is slow, so it is kept for a corner or a face whose middle looks like a tie.
        let middle =
            |j: usize| if cell.is_fixed(j) { cell.sides[j] } else { Interval::point(cell.sides[j].mid()) };
        self.middle.clear();
        self.middle.extend(axes.clone().map(middle));
        let is_on_a_face = cell.is_point() || axes.clone().any(|j| cell.is_fixed(j));
        if !is_on_a_face || !referee.looks_tied(part.branches[0].range(&self.middle, &mut self.work)) {
            return;
        }
        self.sides.clear();
        self.sides.extend(axes.map(|j| match cell.pins[j] {
            Some(End::Lower) => Side::Lower,
            Some(End::Upper) => Side::Upper,
            None => Side::Within(cell.sides[j]),
        }));
        cell.upper = cell.upper.min(referee.bound(&self.sides));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::llp::cell::Cell;
    use crate::llp::rules::sampling::{apply, exact_part};
    use crate::testing::{compile, point_in};

    /// The rule's bound on the whole box, with the first axis pinned. Samples must not exceed it.
    fn bound(constraint: &str, end: End) -> f64 {
        let program = compile(&format!("var x in [1, 1]\nminimize x\n{constraint}"));
        let (part, mut random) = (exact_part(&program, &[1.0]), fastrand::Rng::with_seed(1));
        let mut cell = Cell::new(&part.outer);
        (cell.sides[0], cell.pins[0]) = (part.end(0, end), Some(end));
        apply(&mut Exact::default(), &part, &mut cell, 0.0);
        for _ in 0..200 {
            let mut at: Vec<_> =
                point_in(&mut random, &part.inner).into_iter().map(Interval::point).collect();
            at[0] = cell.sides[0];
            assert!(part.branches[0].range(&at, &mut Workspace::default()).lo() <= cell.upper);
        }
        cell.upper
    }

    #[test]
    fn proves_ties_at_either_end() {
        assert_eq!(bound("3*y <= 0.3*x for all y in [0, 0.1]", End::Upper), 0.0);
        assert_eq!(bound("3*y >= 0.3*x for all y in [0.1, 1]", End::Lower), 0.0);
        assert_eq!(bound("z*(y - 0.7) <= 0 for all y in [0, 0.7], z in [1, 2]", End::Upper), 0.0);
    }

    #[test]
    fn proves_no_near_tie() {
        assert!(bound("3*y <= 0.3*x - 1e-30 for all y in [0, 0.1]", End::Upper) > 0.0);
        assert!(bound("y + z^3 <= 0.7 for all y in [0, 0.7], z in [-1, 1]", End::Upper) >= 1.0);
    }
}
