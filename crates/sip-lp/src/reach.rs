//! How far out the simplex method goes. A vertex at a huge or infinite bound would lose every digit of
//! the rows, so such a bound has a nearer stand-in. Proofs use the real box.

use crate::Lp;

/// The reach of a variable until a row asks for more. Refinement wins back the digits from this far.
const FAR: f64 = 1e30;
/// The reach that no row can extend, so that sums stay finite.
const FARTHEST: f64 = 1e300;
/// The reach is this many times what a row asks for, so that the stand-in is not active beside the row.
const ROOM: f64 = 4.0;

impl Lp {
    /// Derives the simplex method's box from the real one.
    pub(crate) fn cut_off_sides(&mut self) {
        self.reach.resize(self.domain.len(), FAR);
        let sides = self.domain.iter().zip(&self.reach);
        self.lower.clear();
        self.lower.extend(sides.clone().map(|(side, reach)| side.lo().max(side.hi().min(0.0) * 2.0 - reach)));
        self.upper.clear();
        self.upper.extend(sides.map(|(side, reach)| side.hi().min(side.lo().max(0.0) * 2.0 + reach)));
    }

    /// Moves stand-ins out to wherever the row may send their variables.
    pub(crate) fn extend_reach(&mut self, row: usize) {
        let columns = 0..self.columns();
        let is_cut_off =
            |j: usize| self.lower[j] > self.domain[j].lo() || self.upper[j] < self.domain[j].hi();
        if !columns.clone().any(is_cut_off) {
            return;
        }
        let coefficients = &self.coefficients[row * columns.end..][..columns.end];
        // A side that is cut off counts by its nearest point, or stand-ins would push each other out.
        let size = |j: usize| {
            if is_cut_off(j) { self.domain[j].clamp(0.0).abs() } else { self.domain[j].magnitude() }
        };
        let terms: f64 = columns.clone().map(|j| coefficients[j].abs() * size(j)).sum();
        for j in columns.filter(|&j| coefficients[j] != 0.0 && is_cut_off(j)) {
            let asked = (terms + self.right_sides[row].abs()) / coefficients[j].abs();
            self.reach[j] = self.reach[j].max((ROOM * asked).min(FARTHEST));
        }
        self.cut_off_sides();
    }
}

#[test]
fn a_row_may_send_a_variable_past_the_first_stand_in() {
    use sip_interval::Interval;

    for level in [2.5e30, -2.5e30, 1e90, -1e90, 1e250] {
        let mut domain = [Interval::new(0.0, 1.0), Interval::ENTIRE];
        let mut lp = Lp::default();
        lp.reset(&domain);
        lp.add_row(&[1.0, -1.0], -level);
        assert_eq!(lp.optimize(1, crate::Direction::Down, &|| false), crate::Outcome::Optimal);
        assert!((lp.point()[1] / level - 1.0).abs() < 1e-12);
        assert!(lp.tighten(&mut domain) && (domain[1].lo() / level - 1.0).abs() < 1e-12);
    }
}
