//! What the rules have found out about the box in hand, for the rules after them.

use sip_interval::Interval;
use sip_tape::Workspace;

use super::part::Part;

#[derive(Default)]
pub(super) struct Survey {
    /// The conditions that may cut through the box.
    pub(super) cutting: Vec<usize>,
    /// The branches that may be the least somewhere in it.
    pub(super) relevant: Vec<usize>,
    /// For a plain box, how far from linear its function is along each axis; zero if not known.
    pub(super) bends: Vec<f64>,
    /// The latest range: of which branch, over which box, and with the ranges of all its operations.
    ranged: Option<(usize, Interval)>,
    ranged_over: Vec<Interval>,
    work: Workspace,
}

impl Survey {
    /// Starts from what holds for any box.
    pub(super) fn reset(&mut self, part: &Part) {
        self.cutting.clear();
        self.cutting.extend(0..part.conditions.len());
        self.relevant.clear();
        self.relevant.extend(0..part.branches.len());
        self.bends.clear();
        self.bends.resize(part.axes.len(), 0.0);
        self.ranged = None;
    }

    /// A box is plain if it lies within the index set, with one branch to maximise. This is that branch.
    pub(super) fn plain_branch(&self) -> Option<usize> {
        if let ([], [only]) = (&self.cutting[..], &self.relevant[..]) { Some(*only) } else { None }
    }

    /// Whether the maximum may lie on an edge of the index set, or on a ridge where two functions meet.
    pub(super) fn is_shaped(&self, part: &Part) -> bool {
        !self.relevant.is_empty() && (self.plain_branch().is_none() || part.has_ridge)
    }

    /// A branch's range, and the workspace that slopes and Taylor models start from. Several rules
    /// need the same one, so the latest is kept.
    pub(super) fn range(
        &mut self,
        part: &Part,
        branch: usize,
        sides: &[Interval],
    ) -> (Interval, &mut Workspace) {
        let range = match self.ranged {
            Some((known, range)) if known == branch && self.ranged_over == sides => range,
            _ => {
                sides.clone_into(&mut self.ranged_over);
                part.branches[branch].range(sides, &mut self.work)
            }
        };
        self.ranged = Some((branch, range));
        (range, &mut self.work)
    }
}
