//! The choices at a node that stays open: whether to hand back its point, and where to split.
//! Nothing here bears on soundness.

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
const INTEGRALITY: f64 = 1e-7;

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
        let is_close = distance * assessment.price <= task.gap && distance <= task.gap.min(1e-6).max(1e-14);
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

    fn most_fractional(&self, rows: &Rows, node: &Node) -> Option<usize> {
        let fraction = |j: &usize| (node.domain[*j].clamp(node.point[*j]) - node.point[*j].round()).abs();
        let integers = rows.hard_variables.iter().filter(|&&j| rows.program.variables()[j].integer);
        let open = integers.filter(|j| fraction(j) > INTEGRALITY && !node.domain[**j].is_point());
        open.max_by(|a, b| fraction(a).total_cmp(&fraction(b))).copied()
    }

    /// A fractional integer, or else the variable that is most to blame for the relaxation's gap.
    pub(super) fn choose_split(&mut self, rows: &Rows, node: &Node) -> Option<(usize, Interval, Interval)> {
        let variables = rows.program.variables();
        let halves = |j: usize, at: f64| {
            let side = node.domain[j];
            let (low, high) = if variables[j].integer && side.magnitude() < 9e15 {
                let side = Some(side.integers()).filter(|side| !side.is_empty())?;
                let last = side.clamp(at.floor()).min(side.hi() - 1.0);
                (!side.is_point())
                    .then(|| (Interval::new(side.lo(), last), Interval::new(last + 1.0, side.hi())))?
            } else {
                // Leaning towards the relaxed point makes both halves' planes tight near it.
                let leaning = 0.7 * at + 0.3 * side.clamp(node.point[j]);
                let halves = (Interval::new(side.lo(), leaning), Interval::new(leaning, side.hi()));
                if side.lo() < leaning && leaning < side.hi() { halves } else { side.bisect()? }
            };
            Some((j, low, high))
        };
        if let Some(j) = self.most_fractional(rows, node) {
            return halves(j, node.domain[j].clamp(node.point[j]));
        }
        self.score_variables(rows, node);
        // A bound of 1e8 says nothing about a variable's scale, so its current size caps the yardstick.
        let yardstick =
            |j: usize| rows.program.domain()[j].width().min(8.0 * node.domain[j].magnitude().max(1.0));
        let relative_width = |j: usize| node.domain[j].width() / yardstick(j);
        let rank = |j: usize| (self.scores[j] * relative_width(j).powf(0.7), relative_width(j));
        let best = |candidates: &mut dyn Iterator<Item = usize>| {
            let splittable = candidates.filter_map(|j| halves(j, node.domain[j].mid()));
            splittable.max_by(|a, b| rank(a.0).partial_cmp(&rank(b.0)).unwrap_or(std::cmp::Ordering::Equal))
        };
        best(&mut rows.hard_variables.iter().copied())
    }

    /// Shares out each violated row's cost among its variables, by how much its slopes vary.
    fn score_variables(&mut self, rows: &Rows, node: &Node) {
        let (columns, work) = (node.domain.len(), &mut self.relaxation.work);
        self.scores.clear();
        self.scores.resize(columns, 0.0);
        self.intervals.resize(columns, Interval::ZERO);
        let open_gap = node.domain[columns - 1].width().min(1.0 + node.bound().abs()).min(1e100);
        let violated = self
            .members
            .iter()
            .filter(|m| m.value > 0.0 && m.fate != Fate::Met && !rows.all[m.row].is_affine);
        for member in violated {
            for (k, tape) in rows.all[member.row].branches.iter().enumerate() {
                if matches!(member.fate, Fate::Binding(only) if only != k) {
                    continue;
                }
                tape.range(&node.domain, work);
                tape.slopes(&mut self.intervals[..columns], work);
                self.row_scores.clear();
                let mut variation = 0.0;
                for &j in &rows.hard_variables {
                    let (slopes, width) = (self.intervals[j], node.domain[j].width());
                    let spread =
                        if member.fate == Fate::Undecided { slopes.magnitude() } else { slopes.width() };
                    variation += slopes.magnitude() * width;
                    self.row_scores.push(if width > 0.0 { spread * width } else { 0.0 });
                }
                for (score, &j) in
                    self.row_scores.iter_mut().zip(&rows.hard_variables).filter(|(s, _)| !s.is_finite())
                {
                    // Where the slope is unbounded, the range along that variable alone stands in.
                    self.intervals
                        .iter_mut()
                        .zip(&node.point)
                        .for_each(|(side, x)| *side = Interval::point(*x));
                    self.intervals[j] = node.domain[j];
                    let relative = node.domain[j].width() / rows.program.domain()[j].width();
                    *score = tape.range(&self.intervals, work).width().min(1e100 * relative);
                }
                let total: f64 = self.row_scores.iter().sum();
                let value = member.value.min(1e100);
                let cost = (member.multiplier * value).max(open_gap * (value / variation).clamp(1e-6, 1.0));
                for (score, &j) in self.row_scores.iter().zip(&rows.hard_variables).filter(|_| total > 0.0) {
                    self.scores[j] += cost.max(f64::MIN_POSITIVE) * (score / total);
                }
            }
        }
    }
}
