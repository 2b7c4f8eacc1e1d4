//! How far inside the constraints a proposal stays, and how long the loop has stood still.

/// The share of the tolerance that the margin may cost.
pub(crate) const TOLERANCE_SHARE: f64 = 0.3;
/// Where the constraints cost nothing, a wider margin would only risk leaving no point at all.
const MAX_MARGIN: f64 = 1e-3;
/// A smaller margin is lost in rounding.
pub(crate) const MIN_MARGIN: f64 = 2e-16;
/// Mitsos's r, by which a margin shrinks.
pub(crate) const REDUCTION: f64 = 4.0;
/// Enough idle iterations for the margin to shrink from the tolerance to nothing.
const MAX_IDLE: u32 = 18;

pub(crate) struct Margin {
    /// The objective's rise for each unit of margin.
    price: f64,
    /// Mitsos's ε, below which the margin does not go.
    floor: f64,
    /// Iterations in a row that solved their relaxation and still gained nothing.
    idle: u32,
}

impl Margin {
    pub(crate) fn new() -> Self {
        Self { price: 1.0, floor: 0.0, idle: 0 }
    }

    /// The margin whose cost fits the tolerance. It shrinks whenever the loop stands still.
    pub(crate) fn size(&self, tolerance: f64) -> f64 {
        let affordable = (TOLERANCE_SHARE * tolerance / self.price).min(MAX_MARGIN);
        (affordable / REDUCTION.powi(self.idle.saturating_sub(1) as i32)).max(self.floor)
    }

    pub(crate) fn cost_of(&self, margin: f64) -> f64 {
        margin * self.price
    }

    pub(crate) fn learn_price(&mut self, price: Option<f64>) {
        self.price = price.map(f64::abs).filter(|price| price.is_finite()).unwrap_or(self.price);
    }

    pub(crate) fn hold_at_least(&mut self, floor: f64) {
        self.floor = floor;
    }

    pub(crate) fn is_held(&self) -> bool {
        self.floor > 0.0
    }

    pub(crate) fn reduce(&mut self) {
        self.floor /= REDUCTION;
    }

    pub(crate) fn note_progress(&mut self) {
        self.idle = 0;
    }

    pub(crate) fn note_standstill(&mut self) {
        self.idle += 1;
    }

    pub(crate) fn is_standing_still(&self) -> bool {
        self.idle > 0
    }

    /// Whether no smaller margin is left to try.
    pub(crate) fn is_spent(&self) -> bool {
        self.idle > MAX_IDLE
    }
}
