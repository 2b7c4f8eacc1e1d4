//! Bounds the lower-level objective over one box, with the cheapest tests first.

use rustc_hash::FxHashMap;
use sip_core::Stop;
use sip_interval::Interval;
use sip_tape::{Basis, Expander, Expansion, Tape};

use super::part::Part;
use super::polynomial::Maximizer;
use super::search::Slack;
use crate::relaxation::Relaxation;
use crate::row::Fate;

/// A box, and what is known about it.
#[derive(Debug, Default)]
pub(super) struct Bounded {
    /// May shrink, to a box that has the same maximum or holds all values above the level asked for.
    pub(super) sides: Vec<Interval>,
    /// At least the maximum; −∞ if no point of the box is in the index set.
    pub(super) upper: f64,
    /// At least the value of any point that shrinking has left out.
    pub(super) left_out: f64,
    /// A point of the index set, unless `value` is −∞.
    pub(super) point: Vec<f64>,
    pub(super) value: f64,
    /// Whether the point looks like a local maximum.
    pub(super) is_peak: bool,
    /// Whether splitting cannot lower `upper`.
    pub(super) is_final: bool,
    /// The axis to split.
    pub(super) axis: usize,
}

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Bounder {
    pub(super) relaxation: Relaxation,
    pub(super) intervals: Vec<Interval>,
    /// The box with one more side, for the relaxation.
    pub(super) extended: Vec<Interval>,
    pub(super) relaxed_point: Vec<f64>,
    /// The conditions that may cut through the box.
    pub(super) cutting: Vec<usize>,
    /// The branches that may be the least somewhere in it, with their ranges.
    pub(super) relevant: Vec<(usize, Interval)>,
    pub(super) taylor: Taylor,
    pub(super) lagrangian: Tape,
    pub(super) gradients: Vec<f64>,
    scores: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Taylor {
    expanders: FxHashMap<(usize, usize), Expander>,
    maximizer: Maximizer,
}

impl Taylor {
    /// The model of a tape over the box of its latest range.
    pub(super) fn expand(
        &mut self,
        part: &Part,
        tape: &Tape,
        sides: &[Interval],
        relaxation: &Relaxation,
    ) -> Option<(Expansion<'_>, &mut Maximizer)> {
        let (dimension, order) = (part.axes.len(), part.order?);
        let expander = self
            .expanders
            .entry((dimension, order))
            .or_insert_with(|| Expander::new(Basis::new(dimension, order)));
        Some((expander.expand(tape, &sides[..dimension], &relaxation.work), &mut self.maximizer))
    }
}

impl Bounder {
    /// Lowers `bounded.upper`, but spares the effort once it is down to `enough`. `anchor` is the
    /// best known point of the index set, if there is one.
    pub(super) fn bound(
        &mut self,
        part: &Part,
        slack: Slack,
        bounded: &mut Bounded,
        enough: f64,
        anchor: &[f64],
        stop: &Stop,
    ) {
        (bounded.value, bounded.is_peak, bounded.is_final) = (f64::NEG_INFINITY, false, false);
        bounded.left_out = f64::NEG_INFINITY;
        self.scores.clear();
        self.scores.resize(bounded.sides.len(), 0.0);
        if !self.apply_conditions(part, &mut bounded.sides) {
            bounded.upper = f64::NEG_INFINITY;
            return;
        }
        self.apply_ranges(part, bounded);
        bounded.point.clear();
        bounded.point.extend(bounded.sides.iter().map(|side| side.mid()));
        if bounded.upper > enough && !stop.is_due() {
            let is_plain = self.cutting.is_empty() && self.relevant.len() == 1;
            if is_plain {
                self.bound_plain_box(part, &part.branches[self.relevant[0].0], bounded, enough);
            }
            let has_ridge = bounded.sides.len() > 1 && part.branches.iter().any(Tape::has_kink);
            if bounded.upper > enough && !self.relevant.is_empty() && (!is_plain || has_ridge) {
                self.bound_by_relaxation(part, bounded, enough, anchor, stop);
                if bounded.upper > enough {
                    self.bound_by_lagrangian(part, bounded, enough);
                    self.score_by_change(part, &bounded.sides);
                }
            }
        }
        if bounded.upper > enough || anchor.is_empty() {
            self.find_point(part, bounded, anchor);
        }
        forgive_rounding(part, slack, bounded);
        self.choose_axis(part, bounded);
    }

    /// Shrinks the box around the index set. Returns false if they do not meet.
    fn apply_conditions(&mut self, part: &Part, sides: &mut [Interval]) -> bool {
        self.cutting.clear();
        part.conditions.iter().enumerate().all(|(k, condition)| {
            let fate = condition.propagate(sides, &mut self.relaxation.work, &mut self.intervals);
            self.cutting.extend((fate != Fate::Met).then_some(k));
            fate != Fate::Excluded
        })
    }

    /// A branch without a value counts as +∞.
    fn apply_ranges(&mut self, part: &Part, bounded: &mut Bounded) {
        let ranges =
            part.branches.iter().map(|branch| branch.range(&bounded.sides, &mut self.relaxation.work));
        self.relevant.clear();
        self.relevant.extend(ranges.enumerate().filter(|(_, range)| !range.is_empty()));
        let least = self.relevant.iter().fold(f64::INFINITY, |least, (_, range)| least.min(range.hi()));
        self.relevant.retain(|(_, range)| range.lo() < least || range.hi() == least);
        bounded.upper = bounded.upper.min(least);
    }

    /// For a box that lies within the index set, with one function to maximise.
    fn bound_plain_box(&mut self, part: &Part, tape: &Tape, bounded: &mut Bounded, enough: f64) {
        if part.branches.len() > 1 {
            tape.range(&bounded.sides, &mut self.relaxation.work);
        }
        // In one dimension only an end of the whole interval is worth the test.
        let is_at_an_end =
            |(side, whole): (&Interval, &Interval)| side.lo() == whole.lo() || side.hi() == whole.hi();
        if bounded.sides.len() > 1 || bounded.sides.iter().zip(&part.outer).any(is_at_an_end) {
            while self.move_uphill(tape, &mut bounded.sides) {
                bounded.upper = bounded.upper.min(tape.range(&bounded.sides, &mut self.relaxation.work).hi());
            }
            bounded.point.iter_mut().zip(&bounded.sides).for_each(|(y, side)| *y = side.mid());
        }
        let is_point = bounded.sides.iter().all(|side| side.is_point());
        if bounded.upper > enough
            && !is_point
            && let Some((model, maximizer)) = self.taylor.expand(part, tape, &bounded.sides, &self.relaxation)
        {
            bounded.upper = bounded.upper.min(maximizer.maximize(&model, enough, &mut bounded.point));
        }
        let is_stationary = |((y, side), whole): ((&f64, &Interval), &Interval)| {
            side.lo() < *y && *y < side.hi() || *y <= whole.lo() || *y >= whole.hi()
        };
        bounded.is_peak = bounded.point.iter().zip(&bounded.sides).zip(&part.outer).all(is_stationary);
    }

    /// Where the function is monotone along an axis, its maximum lies on that face of the box.
    /// Returns whether the box has changed.
    fn move_uphill(&mut self, tape: &Tape, sides: &mut [Interval]) -> bool {
        // A pole in a branch that is not taken leaves the slopes finite, but the face may have no value.
        if !tape.is_continuous(&self.relaxation.work) {
            return false;
        }
        self.intervals.resize(sides.len(), Interval::ZERO);
        tape.slopes(&mut self.intervals, &mut self.relaxation.work);
        let mut has_moved = false;
        for ((side, slopes), score) in sides.iter_mut().zip(&self.intervals).zip(&mut self.scores) {
            if !side.is_point() && (slopes.lo() >= 0.0 || slopes.hi() <= 0.0) {
                *side = Interval::point(if slopes.lo() >= 0.0 { side.hi() } else { side.lo() });
                has_moved = true;
            }
            *score = slopes.width() * side.width();
        }
        has_moved
    }

    /// Scores each axis by its share in the change of each function that is still in play.
    fn score_by_change(&mut self, part: &Part, sides: &[Interval]) {
        self.scores.fill(0.0);
        self.intervals.resize(sides.len(), Interval::ZERO);
        let conditions = self.cutting.iter().map(|&k| &part.conditions[k].branches[0]);
        for tape in self
            .relevant
            .iter()
            .map(|&(k, _)| &part.branches[k])
            .chain(conditions)
            .filter(|_| sides.len() > 1)
        {
            tape.range(sides, &mut self.relaxation.work);
            tape.slopes(&mut self.intervals, &mut self.relaxation.work);
            let change = |j: usize| {
                (self.intervals[j].width() + 0.01 * self.intervals[j].magnitude()) * sides[j].width()
            };
            let total: f64 = (0..sides.len()).map(change).sum();
            for j in (0..sides.len()).filter(|_| total > 0.0) {
                self.scores[j] += if total.is_finite() { change(j) / total } else { change(j) };
            }
        }
    }

    fn choose_axis(&self, part: &Part, bounded: &mut Bounded) {
        let relative_width = |j: usize| bounded.sides[j].width() / part.outer[j].width();
        // An unbounded slope says nothing about which side to split.
        let is_informed =
            self.scores.iter().zip(&bounded.sides).all(|(score, side)| score.is_finite() || side.is_point());
        let rank = |j: &usize| {
            (
                if is_informed { self.scores[*j] * relative_width(*j).powf(0.25) } else { 0.0 },
                relative_width(*j),
            )
        };
        let splittable = (0..bounded.sides.len()).filter(|&j| bounded.sides[j].bisect().is_some());
        let best =
            splittable.max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        bounded.is_final |= best.is_none();
        bounded.axis = best.unwrap_or(0);
    }

    /// Moves the box's point into the index set if it can, and evaluates it.
    fn find_point(&mut self, part: &Part, bounded: &mut Bounded, anchor: &[f64]) {
        bounded.point.iter_mut().zip(&part.inner).for_each(|(y, side)| *y = side.clamp(*y));
        bounded.value = self.value_inside(part, &bounded.point);
        if bounded.value == f64::NEG_INFINITY && !self.cutting.is_empty() {
            self.retreat_inside(part, bounded, anchor);
        }
    }

    /// The objective at a point; −∞ unless the point is certainly in the index set.
    pub(super) fn value_inside(&mut self, part: &Part, point: &[f64]) -> f64 {
        self.intervals.clear();
        self.intervals.extend(point.iter().map(|&y| Interval::point(y)));
        let work = &mut self.relaxation.work;
        let is_inside = point.iter().zip(&part.inner).all(|(y, side)| side.contains(*y))
            && part.conditions.iter().all(|condition| condition.is_met(&self.intervals, work));
        match part.branches.iter().map(|branch| branch.value(point, work)).fold(f64::INFINITY, f64::min) {
            _ if !is_inside => f64::NEG_INFINITY,
            value if value.is_finite() => value,
            _ => Some(self.enclose_at(part, point))
                .filter(|r| !r.is_empty())
                .map_or(f64::INFINITY, |r| r.lo().max(f64::MIN)),
        }
    }

    pub(super) fn enclose_at(&mut self, part: &Part, point: &[f64]) -> Interval {
        self.intervals.clear();
        self.intervals.extend(point.iter().map(|&y| Interval::point(y)));
        let ranges =
            part.branches.iter().map(|branch| branch.range(&self.intervals, &mut self.relaxation.work));
        ranges.filter(|range| !range.is_empty()).reduce(Interval::min).unwrap_or(Interval::EMPTY)
    }
}

/// Lowers a guard's bound by what rounding alone may explain.
fn forgive_rounding(part: &Part, slack: Slack, bounded: &mut Bounded) {
    // Only in a box this thin is the rounding error much the same throughout.
    let is_thin = |(side, whole): (&Interval, &Interval)| {
        side.width() <= 1e-7 * side.magnitude().max(whole.width().min(1.0))
    };
    if let Some(slack) = slack
        && (f64::MIN_POSITIVE..f64::INFINITY).contains(&bounded.upper)
        && bounded.sides.iter().zip(&part.outer).all(is_thin)
    {
        let corners: [fn(Interval) -> f64; 3] = [Interval::lo, Interval::hi, |side| side.clamp(0.0)];
        let least =
            corners.map(|corner| slack(&bounded.sides.iter().copied().map(corner).collect::<Vec<_>>()));
        bounded.upper =
            (Interval::point(bounded.upper) - least.into_iter().fold(f64::INFINITY, f64::min)).hi();
    }
}
