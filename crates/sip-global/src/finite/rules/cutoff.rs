//! Discards the points whose objective is above the cutoff.
//!
//! Valid because the tree never reports a bound above the lowest cutoff that it has used.

use sip_interval::Interval;

use super::{Rule, Visit};
use crate::relaxation::Excluded;

pub(super) struct Cutoff;

impl Rule for Cutoff {
    fn apply(&mut self, Visit { node, task, .. }: &mut Visit) -> Result<(), Excluded> {
        if node.bound() >= task.cutoff {
            return Err(Excluded);
        }
        let objective = node.domain.len() - 1;
        node.domain[objective] = node.objective().intersect(Interval::new(f64::NEG_INFINITY, task.cutoff));
        Ok(())
    }
}

#[test]
fn keeps_every_sample_below_the_cutoff() {
    super::sampling::check(|visit| Cutoff.apply(visit));
}
