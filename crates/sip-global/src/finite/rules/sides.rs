//! Minimises and maximises each hard variable over the node's LP.
//!
//! Valid because the LP's rows hold for every feasible point of the box, and a side moves only by a
//! weighted sum of them with bounded rounding.

use super::{Rule, Visit};
use crate::relaxation::Excluded;

pub(super) struct Sides;

impl Rule for Sides {
    fn apply(
        &mut self,
        Visit { rows, task, node, working, relaxation, .. }: &mut Visit,
    ) -> Result<(), Excluded> {
        let credit = |member: usize| working.members[member].is_useful = true;
        relaxation.tighten_sides(&mut node.domain, &rows.hard_variables, &task.stop, credit)
    }
}

#[test]
fn keeps_every_feasible_sample() {
    super::sampling::check(|visit| {
        // The LP is built on a copy of the box, so that only this rule moves the node's sides.
        let (mut copy, point) = (visit.node.domain.clone(), visit.node.point.clone());
        visit.relaxation.reset(&copy);
        for (k, row) in visit.rows.all.iter().enumerate().filter(|(_, row)| row.branches.len() == 1) {
            if visit.relaxation.add_plane((k, row, 0), &mut copy, &point, None).is_err() {
                return Ok(());
            }
        }
        let _ = visit.relaxation.minimize(&mut copy, &mut point.clone(), &visit.task.stop);
        Sides.apply(visit)
    });
}
