//! Where to split a node. Soundness needs only that the halves cover it.

use sip_core::Problem;
use sip_interval::Interval;

use super::bound::Bounder;
use super::node::Node;
use super::rows::Rows;
use crate::row::Fate;

const INTEGRALITY: f64 = 1e-7;

impl Bounder {
    pub(super) fn most_fractional(&self, rows: &Rows, node: &Node) -> Option<usize> {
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
