//! Rounds the sides of integer variables inward.
//!
//! Valid because only numbers that are no integers are lost.

use sip_core::Problem;

use super::{Rule, Visit};
use crate::relaxation::Excluded;

pub(super) struct Integers;

impl Rule for Integers {
    fn apply(&mut self, Visit { rows, node, .. }: &mut Visit) -> Result<(), Excluded> {
        for &j in rows.hard_variables.iter().filter(|&&j| rows.program.variables()[j].integer) {
            node.domain[j] =
                Some(node.domain[j].integers()).filter(|side| !side.is_empty()).ok_or(Excluded)?;
        }
        Ok(())
    }
}

#[test]
fn keeps_every_integer_sample() {
    super::sampling::check(|visit| Integers.apply(visit));
}
