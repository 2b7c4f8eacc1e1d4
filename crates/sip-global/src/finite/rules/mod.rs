//! The rules that shrink or close a node. To add one, write its file and name it in [`Rules`].

mod cutoff;
mod fixed;
mod following;
mod integers;
mod planes;
mod pool;
mod propagation;
#[cfg(test)]
mod sampling;
mod sides;

use sip_core::FiniteTask;

use super::node::Node;
use super::rows::Rows;
use super::working::WorkingSet;
use crate::relaxation::{Excluded, Relaxation};

/// One step of the proof at a node. Each thread has its own, so its fields are its scratch space.
pub(super) trait Rule: Send + Sync {
    /// Shrinks the node's box, whose last side is the objective, or finds it empty. Every point that
    /// meets all rows with an objective below the cutoff has to stay.
    fn apply(&mut self, visit: &mut Visit) -> Result<(), Excluded>;
}

/// A node that is being bounded.
pub(super) struct Visit<'a> {
    pub(super) rows: &'a Rows<'a>,
    pub(super) task: &'a FiniteTask<'a>,
    pub(super) node: &'a mut Node,
    pub(super) working: &'a mut WorkingSet,
    /// The node's LP, whose rows are named by their positions in the working set.
    pub(super) relaxation: &'a mut Relaxation,
    /// How many passes over the rules have gone before.
    pub(super) pass: usize,
}

/// All rules, by when they apply.
pub(super) struct Rules {
    /// Once, at first.
    pub(super) opening: Vec<Box<dyn Rule>>,
    /// In each pass. These are cheap, so what they gain is no reason for another pass.
    pub(super) preparing: Vec<Box<dyn Rule>>,
    /// In each pass. They leave a relaxed solution as the node's point.
    pub(super) bounding: Vec<Box<dyn Rule>>,
    /// In each pass, unless that point is handed back.
    pub(super) shrinking: Vec<Box<dyn Rule>>,
    /// Once, before the node is split.
    pub(super) closing: Vec<Box<dyn Rule>>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            opening: vec![Box::new(cutoff::Cutoff), Box::new(pool::Thinning::of_new_points())],
            preparing: vec![Box::<propagation::Propagation>::default(), Box::<fixed::Fixed>::default()],
            bounding: vec![Box::<planes::Planes>::default()],
            shrinking: vec![Box::new(sides::Sides), Box::new(integers::Integers)],
            closing: vec![Box::new(pool::Thinning::of_shrunken_boxes())],
        }
    }
}

pub(super) fn apply(rules: &mut [Box<dyn Rule>], visit: &mut Visit) -> Result<(), Excluded> {
    rules.iter_mut().try_for_each(|rule| rule.apply(visit))
}
