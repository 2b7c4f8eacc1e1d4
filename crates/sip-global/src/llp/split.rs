//! Along which axis to split a box. Nothing here bears on soundness.

use std::cmp::Ordering;

use sip_interval::Interval;
use sip_tape::Workspace;

use super::cell::Cell;
use super::part::Part;
use super::survey::Survey;

/// The power of a side's relative width in its rank, which keeps boxes from growing thin.
const WIDTH_WEIGHT: f64 = 0.25;
/// What a slope counts for beside its variation: little, as planes follow it, but it breaks ties.
const SLOPE_WEIGHT: f64 = 0.01;

#[derive(Default)]
pub(super) struct Splitter {
    work: Workspace,
    slopes: Vec<Interval>,
    scores: Vec<f64>,
}

impl Splitter {
    /// None if the box is as small as doubles allow. Only a box that `is_open` is worth much thought.
    pub(super) fn choose(
        &mut self,
        part: &Part,
        cell: &Cell,
        survey: &Survey,
        is_open: bool,
    ) -> Option<usize> {
        let (sides, axes) = (&cell.sides, 0..cell.sides.len());
        let scores = if is_open && sides.len() > 1 && survey.is_shaped(part) {
            self.score_by_change(part, sides, survey)
        } else {
            &survey.bends
        };
        let relative_width = |j: usize| part.share(j, sides[j]);
        // An unbounded slope says nothing about which side to split.
        let is_informed = axes.clone().all(|j| scores[j].is_finite() || cell.is_fixed(j));
        let rank = |&j: &usize| {
            let score = if is_informed { scores[j] * relative_width(j).powf(WIDTH_WEIGHT) } else { 0.0 };
            (score, relative_width(j))
        };
        let splittable = axes.filter(|&j| !cell.is_fixed(j) && sides[j].bisect().is_some());
        splittable.max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal))
    }

    /// Scores each axis by its share in the change of each function that is still in play.
    fn score_by_change(&mut self, part: &Part, sides: &[Interval], survey: &Survey) -> &[f64] {
        self.scores.clear();
        self.scores.resize(sides.len(), 0.0);
        self.slopes.resize(sides.len(), Interval::ZERO);
        let conditions = survey.cutting.iter().map(|&k| &part.conditions[k].branches[0]);
        for tape in survey.relevant.iter().map(|&k| &part.branches[k]).chain(conditions) {
            tape.range(sides, &mut self.work);
            tape.slopes(&mut self.slopes, &mut self.work);
            let change = |j: usize| {
                (self.slopes[j].width() + SLOPE_WEIGHT * self.slopes[j].magnitude()) * sides[j].width()
            };
            let total: f64 = (0..sides.len()).map(change).sum();
            for j in (0..sides.len()).filter(|_| total > 0.0) {
                self.scores[j] += if total.is_finite() { change(j) / total } else { change(j) };
            }
        }
        &self.scores
    }
}
