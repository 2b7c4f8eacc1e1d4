//! One box of indices, and what is known about it.

use sip_interval::Interval;

/// An end of an index's whole range: a real number, which may be no double.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    Lower,
    Upper,
}

#[derive(Debug, Default)]
pub(super) struct Cell {
    /// May shrink, to a box that has the same maximum or holds all values above `left_out`.
    pub(super) sides: Vec<Interval>,
    /// For each axis, the end that it is pinned to, if any. Only points at that end count, and the side
    /// is an enclosure of it.
    pub(super) pins: Vec<Option<End>>,
    /// At least the maximum; −∞ if no point of the box is in the index set.
    pub(super) upper: f64,
    /// At least the value of any point that shrinking has left out.
    pub(super) left_out: f64,
    /// A point of the index set, unless `value` is −∞.
    pub(super) point: Vec<f64>,
    pub(super) value: f64,
    /// Whether the point looks like a local maximum.
    pub(super) is_peak: bool,
    /// The axis to split; none if splitting cannot lower `upper`.
    pub(super) axis: Option<usize>,
}

impl Cell {
    pub(super) fn new(sides: &[Interval]) -> Self {
        Self { sides: sides.to_vec(), pins: vec![None; sides.len()], upper: f64::INFINITY, ..Self::default() }
    }

    /// Whether only one real number counts along this axis.
    pub(super) fn is_fixed(&self, axis: usize) -> bool {
        self.sides[axis].is_point() || self.pins[axis].is_some()
    }

    pub(super) fn is_point(&self) -> bool {
        (0..self.sides.len()).all(|axis| self.is_fixed(axis))
    }

    pub(super) fn centre_point(&mut self) {
        self.point.clear();
        self.point.extend(self.sides.iter().map(|side| side.mid()));
    }
}
