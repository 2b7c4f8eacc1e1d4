//! One part of a statement, and how far down its bound has to come.
//!
//! A norm has no Taylor model where it is zero, and a poor one nearby. So for c + w√s with w > 0, the sweep
//! maximises s, and maps the result back.

use sip_core::{Goal, Query};
use sip_interval::Interval;
use sip_tape::{Function, Op, Slot, Tape};

use super::peaks::Peaks;

pub(super) struct Target {
    /// c and w, if the part is such a root.
    root: Option<(Interval, Interval)>,
    /// The rest is in terms of what the sweep maximises. Above this, the part is violated.
    pub(super) threshold: f64,
    /// A bound that is down to this is enough.
    pub(super) enough: f64,
    /// The highest bound of a box that is done with.
    pub(super) upper: f64,
    pub(super) peaks: Peaks,
}

impl Target {
    /// Moves `output` to the slot that is to be maximised.
    pub(super) fn new(tape: &Tape, output: &mut Slot, query: &Query) -> Self {
        let mut root = None;
        if let Op::Sum { constant, start, end } = tape.ops()[*output as usize]
            && let [term] = tape.terms(start, end)
            && let Op::Apply(Function::Sqrt, square) = tape.ops()[term.slot as usize]
            && term.coefficient.enclosure.lo() > 0.0
        {
            (root, *output) = (Some((constant.enclosure, term.coefficient.enclosure)), square);
        }
        let (least, peaks) = (f64::NEG_INFINITY, Peaks::default());
        let mut target = Self { root, threshold: least, enough: least, upper: least, peaks };
        target.threshold = target.inward(query.threshold);
        target.enough = if query.goal == Goal::Decide { target.threshold } else { f64::MIN };
        target
    }

    /// Takes in a value at a point of the index set.
    pub(super) fn note(&mut self, value: f64, query: &Query) {
        if let Goal::Locate(share) = query.goal {
            let value = self.outward(value);
            self.enough = self.enough.max(self.inward(value + query.tolerance.max(share * value.abs())));
        }
    }

    /// A bound on the part, from one on what is maximised.
    pub(super) fn outward(&self, upper: f64) -> f64 {
        match self.root {
            Some((constant, weight)) if upper.is_finite() => {
                (constant + weight * Function::Sqrt.range(Interval::point(upper))).hi()
            }
            _ => upper,
        }
    }

    /// A value whose [`Self::outward`] is about `value`, and no more.
    fn inward(&self, value: f64) -> f64 {
        let Some((constant, weight)) = self.root else { return value };
        let root = ((Interval::point(value) - constant) / weight).lo();
        root * root.abs() - 8.0 * f64::EPSILON * root * root
    }
}
