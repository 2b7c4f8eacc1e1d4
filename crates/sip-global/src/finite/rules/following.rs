//! Adds planes for worst cases that move along kinks with x.
//!
//! Valid because g(x, y(x)) ≤ 0 holds wherever y(x) is in the index set, and each plane lies below a
//! Taylor model of that. Unlike a range, the model sees that the kinks which y(x) follows stay at zero.

use sip_core::Problem;
use sip_tape::{Basis, Expander, Workspace};

use super::Visit;
use crate::relaxation::plane_below;

#[derive(Default)]
pub(super) struct Following {
    expander: Option<Expander>,
    work: Workspace,
    coefficients: Vec<f64>,
}

impl Following {
    /// Follows each row that the LP rests on, and raises its value to that of the worst case nearby.
    /// Returns whether a plane has been added.
    pub(super) fn add_planes(
        &mut self,
        Visit { rows, task, node, working, relaxation, .. }: &mut Visit,
    ) -> bool {
        let (count, mut has_gained) = (rows.program.variables().len(), false);
        let sides = &node.domain[..count];
        for (position, member) in working.members.iter_mut().enumerate().filter(|(_, m)| m.multiplier > 0.0) {
            let origin = rows.origins[member.row];
            let Some(cut) = origin.cut.filter(|_| origin.has_moving_kinks).map(|cut| &task.cuts[cut]) else {
                continue;
            };
            let Some((_, tape)) = rows.program.following_tape(cut.constraint, &node.point, &cut.y) else {
                continue;
            };
            let tape = tape.shifted(origin.margin);
            let violation = tape.value(&node.point, &mut self.work);
            member.value = member.value.max(violation);
            if violation > 0.0
                && sides.iter().all(|side| side.is_bounded())
                && !tape.range(sides, &mut self.work).is_empty()
            {
                let expander = self.expander.get_or_insert_with(|| Expander::new(Basis::new(count, 1)));
                self.coefficients.clear();
                self.coefficients.resize(node.domain.len(), 0.0);
                let constant = plane_below(
                    &expander.expand(&tape, sides, &self.work),
                    1.0,
                    sides,
                    &mut self.coefficients,
                );
                has_gained |=
                    relaxation.add_if_useful(position, &self.coefficients, constant, &node.point, violation);
            }
        }
        has_gained
    }
}
