//! The rules that bound or shrink a box of indices. To add one, write its file and name it in [`Rules`].

mod conditions;
mod exact;
mod lagrangian;
mod monotone;
mod planes;
mod range;
#[cfg(test)]
mod sampling;
mod taylor;

use sip_core::Stop;

use super::cell::Cell;
use super::part::Part;
use super::survey::Survey;

/// One step of the proof for a box. Each thread has its own, so its fields are its scratch space.
pub(super) trait Rule: Send + Sync {
    /// Lowers the cell's bound or shrinks it, as [`Cell`] allows, and may suggest its point. A rule that
    /// does not suit the box does nothing.
    fn apply(&mut self, visit: &mut Visit);
}

/// A box that is being bounded.
pub(super) struct Visit<'a> {
    pub(super) part: &'a Part<'a>,
    /// A bound this low needs no more effort.
    pub(super) enough: f64,
    /// The best known point of the index set; empty if there is none.
    pub(super) anchor: &'a [f64],
    pub(super) stop: &'a Stop,
    pub(super) cell: &'a mut Cell,
    pub(super) survey: &'a mut Survey,
}

impl Visit<'_> {
    pub(super) fn is_open(&self) -> bool {
        self.cell.upper > self.enough
    }
}

/// All rules, the cheapest first.
pub(super) struct Rules {
    /// For every box.
    pub(super) opening: Vec<Box<dyn Rule>>,
    /// For as long as the box is open.
    pub(super) bounding: Vec<Box<dyn Rule>>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            opening: vec![Box::<conditions::Conditions>::default(), Box::<range::Range>::default()],
            bounding: vec![
                Box::<monotone::Monotone>::default(),
                Box::<taylor::Taylor>::default(),
                Box::<planes::Planes>::default(),
                Box::<lagrangian::Lagrangian>::default(),
                Box::<exact::Exact>::default(),
            ],
        }
    }
}
