//! Best-first search over one part's box. A box that is set aside still counts in the upper bound,
//! so no choice made here can falsify it.

use sip_core::{Goal, Query};
use sip_interval::Interval;

use super::bound::{Bounded, Bounder};
use super::part::Part;
use crate::Resources;
use crate::queue::Queue;

/// A search has proved large, and gets more threads, after this much work in nodes × tape size.
const LARGE: u64 = 400_000;
/// The boxes that a large search splits between two looks at its goal.
const BATCH: usize = 128;

/// For a guard: how far above zero rounding alone may take it at a point.
pub(super) type Slack<'a> = Option<&'a (dyn Fn(&[f64]) -> f64 + Sync)>;

/// An open box: where its sides are stored, and the axis to split.
type Open = (usize, usize);

pub(super) struct Search<'a> {
    part: &'a Part,
    slack: Slack<'a>,
    open: Queue<Open>,
    /// The sides of all open boxes, and the places that are free for reuse.
    sides: Vec<Interval>,
    free: Vec<usize>,
    /// The highest bound of a box that was set aside.
    set_aside: f64,
    best: f64,
    best_point: Vec<f64>,
    /// The rounding error of the value at the best point.
    noise: f64,
    /// Local maxima above the threshold.
    peaks: Vec<(f64, Vec<f64>)>,
    threshold: f64,
    nodes: u64,
    /// The open boxes since one last held a point that is provably in the index set. Closed ones do
    /// not count, as no point is sought in them.
    pointless: u64,
    halves: Vec<Bounded>,
}

impl<'a> Search<'a> {
    pub(super) fn new(part: &'a Part, slack: Slack<'a>, query: &Query, bounder: &mut Bounder) -> Self {
        let mut search = Self {
            part,
            slack,
            open: Queue::default(),
            sides: Vec::new(),
            free: Vec::new(),
            set_aside: f64::NEG_INFINITY,
            best: f64::NEG_INFINITY,
            best_point: Vec::new(),
            noise: 0.0,
            peaks: Vec::new(),
            threshold: if query.goal == Goal::Decide { query.threshold } else { f64::INFINITY },
            nodes: 0,
            pointless: 0,
            halves: Vec::new(),
        };
        for hint in query.hints.iter().take(4) {
            let point: Vec<f64> = part.axes.iter().map(|&axis| hint[axis]).collect();
            let value = bounder.value_inside(part, &point);
            search.consider(&point, value, bounder);
        }
        let mut root = Bounded { sides: part.outer.clone(), upper: f64::INFINITY, ..Bounded::default() };
        bounder.bound(part, slack, &mut root, search.best, &search.best_point, &query.stop);
        search.record(&root, search.best, bounder);
        search
    }

    pub(super) fn upper(&self) -> f64 {
        self.open.top().max(self.set_aside)
    }

    pub(super) fn best(&self) -> f64 {
        self.best
    }

    pub(super) fn gap(&self) -> f64 {
        self.upper() - self.best
    }

    pub(super) fn noise(&self) -> f64 {
        self.noise
    }

    pub(super) fn nodes(&self) -> u64 {
        self.nodes
    }

    pub(super) fn pointless(&self) -> u64 {
        self.pointless
    }

    pub(super) fn bytes(&self) -> usize {
        self.open.bytes() + self.sides.capacity() * size_of::<Interval>()
    }

    /// Whether splitting could lower the bound, or find the point that an infinite bound hints at.
    pub(super) fn can_improve(&self) -> bool {
        let top = self.open.top();
        self.open.len() > 0 && top > self.best + self.noise && top > self.set_aside
    }

    /// Splits the highest box, or many at once if the search is large. A bound of `target` is enough.
    pub(super) fn advance(
        &mut self,
        target: f64,
        query: &Query,
        resources: &Resources,
        bounders: &mut Vec<Bounder>,
    ) {
        let is_large = self.nodes * self.part.cost > LARGE && self.open.len() > 8;
        let (dimension, mut halves) = (self.part.axes.len(), std::mem::take(&mut self.halves));
        let mut count = 0;
        for _ in 0..if is_large { BATCH.min(self.open.len() / 2) } else { 1 } {
            let is_needed = count == 0 || self.open.top() > target;
            let Some((upper, (place, axis))) = is_needed.then(|| self.open.pop()).flatten() else { break };
            self.free.push(place);
            let sides = &self.sides[place..][..dimension];
            let Some((low, high)) = sides.get(axis).and_then(|side| side.bisect()) else {
                self.set_aside = self.set_aside.max(upper);
                continue;
            };
            halves.resize_with(halves.len().max(count + 2), Bounded::default);
            for (half, side) in halves[count..].iter_mut().zip([low, high]) {
                sides.clone_into(&mut half.sides);
                (half.sides[axis], half.upper) = (side, upper);
            }
            count += 2;
        }
        // Stopping a little short of the target leaves the final bound some room below it.
        let enough =
            if self.best > f64::NEG_INFINITY { target - 0.1 * (target - self.best).max(0.0) } else { target };
        let enough = enough.min(target);
        let waiting = std::sync::Mutex::new(halves[..count].chunks_mut(4));
        resources.run(is_large, bounders, |bounder| {
            while let Some(chunk) = waiting.lock().ok().and_then(|mut waiting| waiting.next()) {
                for half in chunk {
                    bounder.bound(self.part, self.slack, half, enough, &self.best_point, &query.stop);
                }
            }
        });
        halves[..count].iter().for_each(|half| self.record(half, enough, &mut bounders[0]));
        self.halves = halves;
    }

    fn record(&mut self, bounded: &Bounded, enough: f64, bounder: &mut Bounder) {
        self.nodes += 1;
        let is_in_box = bounded.sides.iter().zip(&bounded.point).all(|(side, y)| side.contains(*y));
        self.pointless = if bounded.value > f64::NEG_INFINITY && is_in_box {
            0
        } else {
            self.pointless + u64::from(bounded.upper > enough)
        };
        self.set_aside = self.set_aside.max(bounded.left_out);
        self.consider(&bounded.point, bounded.value, bounder);
        if self.nodes.is_multiple_of(512) && bounded.value > f64::NEG_INFINITY {
            // The best point may happen to be exact, while rounding holds the bound up elsewhere.
            let generic: Vec<f64> = bounded.point.iter().map(|y| y.next_up()).collect();
            let here = bounder.enclose_at(self.part, &generic).width();
            self.noise = self.noise.max(if here.is_finite() { here } else { 0.0 });
        }
        if bounded.is_peak && bounded.value > self.threshold && self.peaks.len() < 4096 {
            self.peaks.push((bounded.value, bounded.point.clone()));
        }
        if bounded.upper <= enough.min(self.best) || bounded.upper == f64::NEG_INFINITY || bounded.is_final {
            self.set_aside = self.set_aside.max(bounded.upper);
            return;
        }
        let place = self.free.pop().unwrap_or(self.sides.len());
        self.sides.resize(self.sides.len().max(place + bounded.sides.len()), Interval::ZERO);
        self.sides[place..][..bounded.sides.len()].copy_from_slice(&bounded.sides);
        self.open.push(bounded.upper, (place, bounded.axis), 0);
    }

    fn consider(&mut self, point: &[f64], value: f64, bounder: &mut Bounder) {
        let value =
            if value > self.best { value - self.slack.map_or(0.0, |slack| slack(point)) } else { value };
        if value > self.best {
            self.best = value;
            point.clone_into(&mut self.best_point);
            self.noise =
                Some(bounder.enclose_at(self.part, point).width()).filter(|w| w.is_finite()).unwrap_or(0.0);
        }
    }

    /// Writes the best point into a point of all indices.
    pub(super) fn place_best(&self, y: &mut [f64]) {
        self.part.axes.iter().zip(&self.best_point).for_each(|(&axis, value)| y[axis] = *value);
    }

    /// The highest violated local maxima that lie apart from each other and from `worst`.
    pub(super) fn other_peaks(&mut self, worst: &[f64], limit: usize) -> Vec<Vec<f64>> {
        let (part, mut points) = (self.part, Vec::<Vec<f64>>::new());
        let is_near = |a: &[f64], b: &[f64]| {
            let mut sides = part.axes.iter().zip(&part.outer);
            sides.all(|(&axis, side)| (a[axis] - b[axis]).abs() <= side.width() / (4 * limit) as f64)
        };
        self.peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, peak) in &self.peaks {
            let mut y = worst.to_vec();
            part.axes.iter().zip(peak).for_each(|(&axis, value)| y[axis] = *value);
            if points.len() < limit && !is_near(&y, worst) && !points.iter().any(|known| is_near(known, &y)) {
                points.push(y);
            }
        }
        points
    }
}
