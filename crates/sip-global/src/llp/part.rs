//! One lower-level program, or one of its summands, with x folded in.

use std::sync::OnceLock;

use sip_core::Variable;
use sip_interval::Interval;
use sip_tape::Tape;

use crate::row::Row;

/// The most coefficients that the Taylor models of one tape may have together.
const MAX_COEFFICIENTS: usize = 1 << 22;
/// Past this many indices, even a linear Taylor model costs more than it brings.
const MAX_TAYLOR_DIMENSION: usize = 200;

/// Maximise the least of some functions of some of the indices, where all conditions hold.
pub(super) struct Part {
    pub(super) branches: Vec<Tape>,
    pub(super) conditions: Vec<Row>,
    /// For each branch g, the row −g ≤ w, where w is one more input.
    pub(super) epigraphs: OnceLock<Vec<Row>>,
    /// Which indices its inputs are.
    pub(super) axes: Vec<usize>,
    /// The box that the bound covers.
    pub(super) outer: Vec<Interval>,
    /// The box that points come from.
    pub(super) inner: Vec<Interval>,
    /// A measure of the work for one box.
    pub(super) cost: u64,
    /// The order of its Taylor models, if they are worth having.
    pub(super) order: Option<usize>,
}

impl Part {
    pub(super) fn new(
        branches: Vec<Tape>,
        conditions: Vec<Tape>,
        axes: Vec<usize>,
        index_box: &[Interval],
        indices: &[Variable],
    ) -> Self {
        let size: usize = branches.iter().chain(&conditions).map(Tape::size).sum();
        let degree = branches
            .iter()
            .chain(&conditions)
            .try_fold(1, |highest, tape| Some(tape.degree(|_| true)?.max(highest)));
        Self {
            order: taylor_order(axes.len(), size)
                .map(|order| order.min(degree.map_or(order, |d| d as usize))),
            cost: size as u64 * axes.len() as u64,
            outer: axes.iter().map(|&axis| index_box[axis]).collect(),
            inner: axes.iter().map(|&axis| Interval::new(indices[axis].lower, indices[axis].upper)).collect(),
            conditions: conditions.into_iter().map(Row::of).collect(),
            epigraphs: OnceLock::new(),
            branches,
            axes,
        }
    }
}

/// Long sums in one index are approximation problems, whose terms cancel and need a high order.
fn taylor_order(dimension: usize, size: usize) -> Option<usize> {
    let (order, coefficients) = match dimension {
        1 if size > 100 => (14, 15),
        1 => (8, 9),
        2 => (4, 15),
        3 => (3, 20),
        4..=24 => (2, (dimension + 1) * (dimension + 2) / 2),
        _ => (1, dimension + 1),
    };
    ((1..=MAX_TAYLOR_DIMENSION).contains(&dimension) && size * coefficients <= MAX_COEFFICIENTS)
        .then_some(order)
}
