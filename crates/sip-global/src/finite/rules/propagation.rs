//! Shrinks the box around the points that meet each working row.
//!
//! Valid because each operand keeps every value that can give an allowed result, and a row with several
//! branches keeps the hull of what they allow.

use sip_interval::Interval;
use sip_tape::Workspace;

use super::integers::Integers;
use super::{Rule, Visit};
use crate::relaxation::Excluded;
use crate::row::Fate;

#[derive(Default)]
pub(super) struct Propagation {
    work: Workspace,
    before: Vec<Interval>,
    spare: Vec<Interval>,
}

impl Rule for Propagation {
    fn apply(&mut self, visit: &mut Visit) -> Result<(), Excluded> {
        (0..visit.working.members.len()).try_for_each(|member| self.apply_to(member, visit))
    }
}

impl Propagation {
    /// Propagates one member of the working set, and notes its fate.
    pub(super) fn apply_to(&mut self, member: usize, visit: &mut Visit) -> Result<(), Excluded> {
        let (member, domain) = (&mut visit.working.members[member], &mut visit.node.domain);
        if member.fate == Fate::Met {
            return Ok(());
        }
        self.before.clone_from(domain);
        member.fate = visit.rows.all[member.row].propagate(domain, &mut self.work, &mut self.spare);
        member.note_effect(&self.before, domain, member.fate == Fate::Excluded);
        if member.fate == Fate::Excluded { Err(Excluded) } else { Integers.apply(visit) }
    }
}

#[test]
fn keeps_every_feasible_sample() {
    super::sampling::check(|visit| Propagation::default().apply(visit));
}
