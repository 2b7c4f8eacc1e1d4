//! Whether a node that stays open should hand back its point. Nothing here bears on soundness.

use sip_core::{FiniteTask, Problem, slope};
use sip_interval::Interval;
use sip_tape::Workspace;

use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use super::split::most_fractional;
use super::working::{Member, WorkingSet};
use crate::row::{Fate, NOISE_WIDTHS};

/// A point is promising if mending its violations would close less than this share of the gap.
const PROMISE: f64 = 0.3;
/// A violation above this share of a row's variation over the box shows a loose relaxation.
const LOOSE: f64 = 0.05;
/// A relative difference above this is not put down to rounding, which spares the enclosure.
const MAYBE_NOISE: f64 = 1e-9;
/// A point may use up this share of a row's margin, since the rest still keeps it inside.
const SPARE_MARGIN: f64 = 0.5;
/// A distance from a row that doubles can hardly resolve.
const ALWAYS_CLOSE: f64 = 1e-14;
/// A distance from a row that is too large for a solution, however wide the gap may be.
const NEVER_CLOSE: f64 = 1e-6;

#[derive(Default)]
pub(super) struct Assessor {
    work: Workspace,
    gradient: Vec<f64>,
    around_point: Vec<Interval>,
}

impl Assessor {
    /// What the node's point has to offer. The split is left open.
    pub(super) fn assess(
        &mut self,
        rows: &Rows,
        task: &FiniteTask,
        node: &Node,
        working: &WorkingSet,
    ) -> Assessment {
        let (variables, objective) = (rows.program.variables(), node.domain.len() - 1);
        let mut assessment = Assessment::default();
        let (bound, value) = (node.bound(), node.point[objective]);
        let open_gap = node.domain[objective].hi() - bound;
        let allowed = if task.is_eager { (PROMISE * open_gap).max(task.gap) } else { task.gap };
        // What it would cost to mend the violations, by the multipliers.
        let mut loss =
            working.members.iter().map(|member| member.multiplier * member.value.max(0.0)).sum::<f64>();
        if most_fractional(rows, node).is_some()
            || value + loss > bound + allowed.max(MAYBE_NOISE * (1.0 + bound.abs()))
        {
            return assessment;
        }
        let (mut distance, mut looseness, mut is_only_noise) = (0.0_f64, 0.0_f64, true);
        self.gradient.resize(node.domain.len(), 0.0);
        for &Member { row, multiplier, value, fate, .. } in &working.members {
            if fate == Fate::Met || multiplier == 0.0 && value <= 0.0 {
                continue;
            }
            self.differentiate(rows, row, &node.point);
            let (origin, rate) = (rows.origins[row], slope(variables, &node.point, &self.gradient));
            assessment.price += if origin.cut.is_some() { multiplier * rate } else { 0.0 };
            if value <= SPARE_MARGIN * origin.margin
                || value <= MAYBE_NOISE * (1.0 + rate) && self.is_noise(rows, row, node, value)
            {
                continue;
            }
            is_only_noise = false;
            if self.gradient[objective] != 0.0 {
                loss = loss.max(value / self.gradient[objective].abs());
            } else {
                let variation: f64 = self
                    .gradient
                    .iter()
                    .zip(&node.domain[..objective])
                    .map(|(g, s)| g.abs() * s.width())
                    .sum();
                looseness = looseness.max(value / variation);
                distance = distance.max(if origin.margin > 0.0 { f64::INFINITY } else { value / rate });
            }
        }
        let reach = value + loss - bound;
        let is_close =
            distance * assessment.price <= task.gap && distance <= task.gap.clamp(ALWAYS_CLOSE, NEVER_CLOSE);
        if is_only_noise || reach <= task.gap && is_close {
            assessment.offer = Offer::Exact;
        } else if task.is_eager && reach <= allowed && looseness <= LOOSE {
            assessment.offer = Offer::Promising;
        }
        assessment
    }

    /// The gradient of a row's least branch.
    fn differentiate(&mut self, rows: &Rows, row: usize, at: &[f64]) {
        let (row, work) = (&rows.all[row], &mut self.work);
        row.least_branch(at, work).gradient(at, &mut self.gradient, work);
    }

    /// Whether rounding alone explains a violation, so that no split could remove it.
    fn is_noise(&mut self, rows: &Rows, row: usize, node: &Node, value: f64) -> bool {
        self.around_point.clear();
        self.around_point.extend(node.point.iter().map(|&x| Interval::around(x)));
        let work = &mut self.work;
        rows.all[row]
            .branches
            .iter()
            .any(|branch| value <= NOISE_WIDTHS * branch.range(&self.around_point, work).width())
    }
}
