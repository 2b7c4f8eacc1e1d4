//! Enforces Lemma 2 of the note at run time, whatever the first oracle does.
//!
//! Stored points stay, so the lemma's condition is needed only infinitely often. A cheap oracle may
//! therefore fail to show it a bounded number of times in a row.

use crate::Finding;

pub(crate) struct Safeguard {
    alpha: f64,
    patience: u32,
    /// For each constraint, the answers in a row that have not shown the lemma.
    unshown: Vec<u32>,
}

impl Safeguard {
    pub(crate) fn new(alpha: f64, patience: u32, constraints: usize) -> Self {
        Self { alpha, patience, unshown: vec![0; constraints] }
    }

    pub(super) fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The α test: either g*(x) ≤ 0 is proven, or the worst point has g ≥ αU ≥ αg*(x) > 0.
    pub(crate) fn is_shown_by(&self, finding: &Finding) -> bool {
        finding.holds_within(0.0)
            || finding.is_violated && finding.bound.is_some_and(|u| finding.value() >= self.alpha * u.value())
    }

    /// Whether the proving oracle has to be asked.
    pub(super) fn is_overdue(&self, constraint: usize) -> bool {
        self.unshown[constraint] >= self.patience
    }

    pub(super) fn count(&mut self, constraint: usize, finding: &Finding, is_from_proving_oracle: bool) {
        let is_shown = is_from_proving_oracle || self.is_shown_by(finding);
        self.unshown[constraint] = if is_shown { 0 } else { self.unshown[constraint].saturating_add(1) };
    }
}
