//! Rows over integers that are within rounding of zero, which only exact arithmetic can decide.

use sip_core::{FiniteTask, Problem};
use sip_interval::Interval;
use sip_tape::Workspace;

use super::node::Node;
use super::rows::Rows;
use super::working::WorkingSet;

#[derive(Default)]
pub(super) struct Ties {
    work: Workspace,
    at: Vec<Interval>,
}

impl Ties {
    /// A row that the node's point, rounded, provably violates, with its variables.
    /// Only rows over integers count, and only if their variables are `wanted`.
    pub(super) fn violated<'r>(
        &mut self,
        rows: &'r Rows,
        task: &FiniteTask,
        node: &Node,
        working: &WorkingSet,
        wanted: impl Fn(&[usize]) -> bool,
    ) -> Option<(usize, &'r [usize])> {
        if !rows.discrete.iter().flatten().any(|variables| wanted(variables)) {
            return None;
        }
        let rounded = node.point.iter().zip(&node.domain).map(|(x, side)| side.clamp(x.round()));
        let x: Vec<f64> = rounded.take(rows.program.variables().len()).collect();
        self.at.clear();
        self.at.extend(x.iter().map(|&x| Interval::point(x)));
        let mut candidates = working.members.iter().map(|m| m.row).chain(node.reserve(rows.all.len()));
        candidates.find_map(|row| {
            let cut = &task.cuts[rows.origins[row].cut?];
            let variables = rows.discrete[cut.constraint].as_deref().filter(|variables| wanted(variables))?;
            let is_violated = !rows.all[row].is_met(&self.at, &mut self.work)
                && rows.program.enclose(cut.constraint, &x, &cut.y, &cut.y)?.lower > 0.0;
            is_violated.then_some((row, variables))
        })
    }
}
