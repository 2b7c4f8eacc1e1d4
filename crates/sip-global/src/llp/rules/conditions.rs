//! Shrinks a box around the index set, and notes which conditions cut through it.
//!
//! Valid because propagation keeps every point that meets a condition.

use sip_interval::Interval;
use sip_tape::Workspace;

use super::{Rule, Visit};
use crate::row::Fate;

#[derive(Default)]
pub(super) struct Conditions {
    work: Workspace,
    spare: Vec<Interval>,
}

impl Rule for Conditions {
    fn apply(&mut self, Visit { part, cell, survey, .. }: &mut Visit) {
        survey.cutting.clear();
        for (k, condition) in part.conditions.iter().enumerate() {
            match condition.propagate(&mut cell.sides, &mut self.work, &mut self.spare) {
                Fate::Met => {}
                Fate::Excluded => return cell.upper = f64::NEG_INFINITY,
                Fate::Binding(_) | Fate::Undecided => survey.cutting.push(k),
            }
        }
    }
}

#[test]
fn keeps_every_sample_of_the_index_set() {
    super::sampling::check(Conditions::default());
}
