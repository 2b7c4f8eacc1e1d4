//! Whether a node that stays open should hand back its point. Nothing here bears on soundness.

use sip_core::{FiniteTask, Problem, slope};
use sip_interval::Interval;

use super::bound::{Bounder, Member};
use super::node::{Assessment, Node, Offer};
use super::rows::Rows;
use crate::row::Fate;

/// A point is promising if mending its violations would close less than this share of the gap.
const PROMISE: f64 = 0.3;
/// A violation above this share of a row's variation over the box shows a loose relaxation.
const LOOSE: f64 = 0.05;

impl Bounder {
    pub(super) fn assess(&mut self, rows: &Rows, task: &FiniteTask, node: &mut Node) -> Assessment {
        let (variables, objective) = (rows.program.variables(), node.domain.len() - 1);
        let mut assessment = Assessment::default();
        let (bound, value) = (node.bound(), node.point[objective]);
        let open_gap = node.domain[objective].hi() - bound;
        let allowed = if task.is_eager { (PROMISE * open_gap).max(task.gap) } else { task.gap };
        // What it would cost to mend the violations, by the multipliers.
        let mut loss =
            self.members.iter().map(|member| member.multiplier * member.value.max(0.0)).sum::<f64>();
        if self.most_fractional(rows, node).is_some()
            || value + loss > bound + allowed.max(1e-9 * (1.0 + bound.abs()))
        {
            return assessment;
        }
        let (mut distance, mut looseness, mut is_only_noise) = (0.0_f64, 0.0_f64, true);
        self.gradient.resize(node.domain.len(), 0.0);
        for member in 0..self.members.len() {
            let Member { row, multiplier, value, fate, .. } = self.members[member];
            if fate == Fate::Met || multiplier == 0.0 && value <= 0.0 {
                continue;
            }
            self.differentiate(rows, row, &node.point);
            let (origin, rate) = (rows.origins[row], slope(variables, &node.point, &self.gradient));
            assessment.price += if origin.cut.is_some() { multiplier * rate } else { 0.0 };
            if value <= 0.5 * origin.margin
                || value <= 1e-9 * (1.0 + rate) && self.is_noise(rows, row, node, value)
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
        let is_close = distance * assessment.price <= task.gap && distance <= task.gap.clamp(1e-14, 1e-6);
        if is_only_noise || reach <= task.gap && is_close {
            assessment.offer = Offer::Exact;
        } else if task.is_eager && reach <= allowed && looseness <= LOOSE {
            assessment.offer = Offer::Promising;
        }
        if assessment.offer != Offer::None {
            assessment.split = self.choose_split(rows, node);
        }
        assessment
    }

    /// The gradient of a row's least branch.
    fn differentiate(&mut self, rows: &Rows, row: usize, at: &[f64]) {
        let (row, work) = (&rows.all[row], &mut self.relaxation.work);
        let least = (row.branches.len() > 1).then(|| row.value(at, work));
        let branch =
            row.branches.iter().position(|branch| least.is_none_or(|least| branch.value(at, work) == least));
        row.branches[branch.unwrap_or(0)].gradient(at, &mut self.gradient, work);
    }

    /// Whether rounding alone explains a violation, so that no split could remove it.
    fn is_noise(&mut self, rows: &Rows, row: usize, node: &Node, value: f64) -> bool {
        self.intervals.clear();
        self.intervals.extend(node.point.iter().map(|&x| Interval::around(x)));
        let work = &mut self.relaxation.work;
        rows.all[row].branches.iter().any(|branch| value <= 4.0 * branch.range(&self.intervals, work).width())
    }
}
