//! One sweep, breadth first. Each box is outside the index set, or split, or leaves its bound in the total.

use std::collections::VecDeque;

use sip_core::{Answer, Goal, Proven, Query, Variable};
use sip_interval::{Interval, LANES};
use sip_tape::{Basis, Batch, Bundle, Expansion, Unpacked};

use super::MAX_INDICES;
use super::bound::Bounder;
use super::peaks::Peak;
use super::target::Target;
use crate::llp::wanted_peaks;

/// A sweep that needs more boxes than this, plus some for each variable, has met something that the global
/// oracle's rules are better at.
const MAX_BOXES: (u64, u64) = (50_000, 500);
/// A query's effort is in nodes of the global oracle, each of which costs as much as this many boxes.
const BOXES_FOR_EACH_NODE: u64 = 10;
/// A violated box is done with once its bound is within this share of its own violation, in one index, and
/// of the worst violation, in more.
const RESOLVED: [f64; 2] = [0.01, 0.3];
/// In several indices, a violation below this share of the worst one is not worth locating.
const MINOR: f64 = 0.1;
/// A remainder that keeps this share of its size when a box is halved, and is no more than so many times
/// that at a point, is rounding.
const ROUNDING: (f64, f64) = (0.7, 64.0);
/// So is one of any size that keeps this share, in a box whose sides are down to this share of their ranges.
const STUCK: (f64, f64) = (0.95, 1e-3);
/// A side this short, as a share of its range, is not split.
const THINNEST: f64 = 1e-15;
/// A tape of this size is a long sum, whose terms cancel and need a high order.
const LONG: usize = 100;

#[derive(Clone, Copy)]
struct Cell {
    sides: [Interval; MAX_INDICES],
    /// One bit for each part that is still open.
    open: u32,
    /// The widest remainder of those in the box that it was split from.
    remainder: f64,
}

pub(super) struct Search<'a> {
    pub(super) query: &'a Query<'a>,
    pub(super) whole: &'a [Interval],
    pub(super) batch: Batch,
    pub(super) targets: Vec<Target>,
    /// For each part, the widest rounding error at a few points.
    noise: Vec<f64>,
    /// One for each output: the parts, and then the conditions.
    pub(super) rooms: Vec<Unpacked>,
    pub(super) bounder: Bounder,
    waiting: VecDeque<Cell>,
    pub(super) boxes: u64,
}

fn order(bundle: &Bundle, dimension: usize) -> usize {
    match dimension {
        1 if bundle.tape.size() > LONG => 14,
        1 => 10,
        2 => 5,
        _ => 3,
    }
}

impl<'a> Search<'a> {
    /// The bundle's first outputs are the `parts`, and the others the conditions.
    pub(super) fn new(mut bundle: Bundle, parts: usize, whole: &'a [Interval], query: &'a Query) -> Self {
        let targets = bundle.outputs[..parts]
            .iter_mut()
            .map(|output| Target::new(&bundle.tape, output, query))
            .collect();
        let mut batch = Batch::new(&bundle, Basis::new(whole.len(), order(&bundle, whole.len())));
        let fraction = |lane: usize, axis: usize| ((lane + 1) as f64 * (2.0 + axis as f64).sqrt()).fract();
        batch.expand(LANES, |lane, axis| {
            Interval::point(whole[axis].lo() + fraction(lane, axis) * whole[axis].width())
        });
        let widest = |part: usize| {
            (0..LANES)
                .map(|lane| batch.range(part, lane).width())
                .filter(|width| width.is_finite())
                .fold(0.0, f64::max)
        };
        let (noise, rooms) =
            ((0..parts).map(widest).collect(), vec![Unpacked::default(); bundle.outputs.len()]);
        Self {
            query,
            whole,
            batch,
            targets,
            noise,
            rooms,
            bounder: Bounder::default(),
            waiting: VecDeque::new(),
            boxes: 0,
        }
    }

    /// Starts from this many `cells` along the first index. Returns whether the whole box has been covered.
    pub(super) fn run(&mut self, cells: &mut usize) -> bool {
        let (first, count) = (self.whole[0], (*cells).next_multiple_of(LANES));
        let edge = |k: usize| {
            if k == count {
                first.hi()
            } else {
                first.clamp(first.lo() + first.width() * (k as f64 / count as f64))
            }
        };
        let open = u32::MAX >> (u32::BITS as usize - self.targets.len());
        for k in 0..count {
            let side = |axis: usize| {
                if axis == 0 {
                    Interval::new(edge(k), edge(k + 1))
                } else {
                    self.whole[axis.min(self.whole.len() - 1)]
                }
            };
            self.waiting.push_back(Cell { sides: std::array::from_fn(side), open, remainder: f64::INFINITY });
        }
        let limit = self.most_boxes().min(self.query.effort.saturating_mul(BOXES_FOR_EACH_NODE));
        while !self.waiting.is_empty() && self.boxes < limit && !self.query.stop.is_due() {
            let (taken, waiting) = (self.waiting.len().min(LANES), &self.waiting);
            self.batch.expand(taken, |lane, axis| waiting[lane].sides[axis]);
            for lane in 0..taken {
                self.waiting.pop_front().into_iter().for_each(|cell| self.settle(cell, lane));
            }
            self.boxes += taken as u64;
        }
        // If most cells had to be split, starting from their halves spares a third of the boxes.
        if self.whole.len() == 1 && self.boxes > 2 * count as u64 {
            *cells = (self.boxes as usize / 3).min(2 * self.query.x.len()).max(*cells);
        }
        self.waiting.is_empty()
    }

    pub(super) fn most_boxes(&self) -> u64 {
        MAX_BOXES.0 + MAX_BOXES.1 * self.query.x.len() as u64
    }

    /// Closes what it can in a box whose models are in this lane, and splits it for the rest.
    fn settle(&mut self, mut cell: Cell, lane: usize) {
        let (batch, (of_parts, of_conditions)) = (&self.batch, self.rooms.split_at_mut(self.targets.len()));
        let conditions = of_parts.len()..of_parts.len() + of_conditions.len();
        if conditions.clone().any(|h| batch.range(h, lane).lo() > 0.0) {
            return;
        }
        let may_cut = conditions.zip(of_conditions).filter(|(h, _)| batch.range(*h, lane).hi() > 0.0);
        let cutting: Vec<Expansion> = may_cut.map(|(h, room)| batch.model(h, lane, room)).collect();
        let (dimension, query) = (self.whole.len(), self.query);
        let share = |axis: usize| cell.sides[axis].width() / self.whole[axis].width();
        let can_split = |axis: &usize| share(*axis) > THINNEST && cell.sides[*axis].bisect().is_some();
        let (mut remainder, mut bends, open) = (0.0_f64, [0.0; MAX_INDICES], cell.open);
        for (part, (target, room)) in
            self.targets.iter_mut().zip(of_parts).enumerate().filter(|(part, _)| open >> part & 1 == 1)
        {
            let worst = (target.peaks.best() - target.threshold).max(0.0);
            let minor = if dimension > 1 { MINOR * worst } else { 0.0 };
            let enough = target.enough + if query.goal == Goal::Decide { minor } else { 0.0 };
            let mut upper = batch.range(part, lane).hi();
            let is_first = target.peaks.best() == f64::NEG_INFINITY;
            if upper > enough || is_first {
                let model = batch.model(part, lane, room);
                let (bound, value) = self.bounder.bound(&model, &cutting, enough);
                upper = upper.min(bound);
                let (width, excess) = (model.constant.width(), value - target.threshold);
                let is_resolved = query.goal == Goal::Decide
                    && upper - value
                        <= if dimension == 1 { RESOLVED[0] * excess } else { RESOLVED[1] * worst };
                // A box that meets the index set only along an edge has no point to be resolved to.
                let is_covered = query.goal == Goal::Decide
                    && value == f64::NEG_INFINITY
                    && upper - target.peaks.best() <= RESOLVED[1] * worst;
                let is_rounding = (width >= ROUNDING.0 * cell.remainder
                    && width <= ROUNDING.1 * self.noise[part]
                    || width >= STUCK.0 * cell.remainder
                        && width.is_finite()
                        && (0..dimension).all(|axis| share(axis) < STUCK.1))
                    && upper - value <= 2.0 * width;
                let is_done = upper <= enough
                    || is_resolved
                    || is_covered
                    || is_rounding
                    || !(0..dimension).any(|axis| can_split(&axis));
                // What a loose model says of a point is no more than its lower end.
                target.peaks.consider(&model, &self.bounder.point, value - 0.5 * width);
                target.note(value - 0.5 * width, query);
                let is_highest = value >= target.peaks.best();
                if is_done && (upper > target.enough || is_highest) && dimension == 1 && cutting.is_empty() {
                    let is_at_end =
                        [cell.sides[0].lo() == self.whole[0].lo(), cell.sides[0].hi() == self.whole[0].hi()];
                    target.peaks.add_all(&model, target.threshold, is_at_end);
                } else if is_done && excess > 0.5 * width {
                    target.peaks.found.push(Peak::at(&model, &self.bounder.point, value));
                } else if !is_done {
                    remainder = remainder.max(width);
                    self.bounder.curvature_along(&model, &mut bends[..dimension]);
                    bends.iter_mut().for_each(|bend| *bend += width);
                    continue;
                }
            }
            target.upper = target.upper.max(upper);
            cell.open &= !(1 << part);
        }
        let rank = |axis: &usize| {
            (
                Some(bends[*axis] * share(*axis).sqrt()).filter(|rank| rank.is_finite()).unwrap_or(0.0),
                share(*axis),
            )
        };
        let axis = (0..dimension)
            .filter(can_split)
            .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        if let Some((axis, (low, high))) =
            axis.filter(|_| cell.open != 0).and_then(|axis| Some((axis, cell.sides[axis].bisect()?)))
        {
            for half in [low, high] {
                cell.sides[axis] = half;
                self.waiting.push_back(Cell { remainder, ..cell });
            }
        }
    }

    /// Keeps a few peaks of each part for each variable.
    pub(super) fn thin(&mut self) {
        self.targets.iter_mut().for_each(|target| target.peaks.thin(wanted_peaks(self.query)));
    }

    /// The highest violation among the peaks, in the parts' own terms.
    pub(super) fn violation(&self) -> f64 {
        let of_part = |target: &Target| {
            let highest = target.peaks.found.iter().map(|peak| peak.value).fold(f64::NEG_INFINITY, f64::max);
            target.outward(highest) - self.query.threshold
        };
        self.targets.iter().map(of_part).fold(0.0, f64::max)
    }

    /// One for each part, with a bound if the box `is_covered`.
    pub(super) fn answers(&self, indices: &[Variable], is_covered: bool) -> Vec<Answer> {
        let mut boxes = self.boxes;
        let answer = |target: &Target| {
            let bound = is_covered.then(|| Proven::certified(target.outward(target.upper)));
            let mut answer = Answer::new(target.peaks.points(target.threshold));
            for (y, index) in answer.points.iter_mut().flat_map(|y| y.iter_mut().zip(indices)) {
                *y = index.nearest(*y);
            }
            (answer.bound, answer.nodes) = (bound, std::mem::take(&mut boxes));
            answer
        };
        self.targets.iter().map(answer).collect()
    }
}
