//! Taylor models in whatever dimension and order a part asks for.

use rustc_hash::FxHashMap;
use sip_interval::Interval;
use sip_tape::{Basis, Expander, Expansion, Tape, Workspace};

use super::part::Part;

#[derive(Default)]
pub(super) struct Expanders(FxHashMap<(usize, usize), Expander>);

impl Expanders {
    /// The model of a tape over `sides`, if the part has models. `work` holds the tape's range there.
    pub(super) fn expand(
        &mut self,
        part: &Part,
        tape: &Tape,
        sides: &[Interval],
        work: &Workspace,
    ) -> Option<Expansion<'_>> {
        let (dimension, order) = (part.axes.len(), part.order?);
        let expander =
            self.0.entry((dimension, order)).or_insert_with(|| Expander::new(Basis::new(dimension, order)));
        Some(expander.expand(tape, sides, work))
    }
}
