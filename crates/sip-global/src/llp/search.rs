//! Best-first search over one part's box. A box that is set aside still counts in the upper bound,
//! so no choice made here can falsify it.

use sip_core::{Goal, Query};
use sip_interval::Interval;

use super::bound::{Bounder, Request};
use super::cell::{Cell, End};
use super::part::Part;
use super::points::Prober;
use crate::Resources;
use crate::queue::Queue;

/// A search has proved large, and gets more threads, after this much work in nodes × tape size.
const LARGE: u64 = 100_000;
/// The boxes that a large search splits between two looks at its goal.
const BATCH: usize = 128;
/// A thread takes about this much work at a time, so that it seldom waits for the lock.
const CHUNK_COST: u64 = 400;
/// But no more boxes than this, so that the threads finish together.
const MAX_CHUNK: u64 = 4;
/// With no more chunks of open boxes than this, there is too little to share out.
const FEW_CHUNKS: usize = 3;
/// The hints come worst first, and only the best point matters, so this many are tried.
const MAX_HINTS: usize = 4;
/// Boxes are bounded this share of the way below the target, which leaves the final bound some room.
pub(super) const HEADROOM: f64 = 0.1;
/// Rounding is measured again once in this many nodes, which is too seldom to cost anything.
const NOISE_PERIOD: u64 = 512;
/// A plateau has peaks without end, and this many are plenty to choose from.
const MAX_PEAKS: usize = 4096;
/// Peaks are the same within this share of the spacing that all wanted points would have if spread evenly.
const SAME_PEAK: f64 = 0.25;

/// An open box: where its sides are stored, and the axis to split.
type Open = (usize, usize);

pub(super) struct Search<'a> {
    part: &'a Part<'a>,
    prober: Prober,
    open: Queue<Open>,
    /// The sides and pins of all open boxes, and the places that are free for reuse.
    sides: Vec<Interval>,
    pins: Vec<Option<End>>,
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
    halves: Vec<Cell>,
}

impl<'a> Search<'a> {
    pub(super) fn new(part: &'a Part<'a>, query: &Query, bounder: &mut Bounder) -> Self {
        let mut search = Self {
            part,
            prober: Prober::default(),
            open: Queue::default(),
            sides: Vec::new(),
            pins: Vec::new(),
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
        for hint in query.hints.iter().take(MAX_HINTS) {
            let point: Vec<f64> = part.axes.iter().map(|&axis| hint[axis]).collect();
            let value = search.prober.value_inside(part, &point);
            search.consider(&point, value);
        }
        let enough = part.referee().map_or(search.best, |referee| search.best.min(referee.threshold));
        let mut root = Cell::new(&part.outer);
        bounder.bound(Request { part, enough, anchor: &search.best_point, stop: &query.stop }, &mut root);
        search.record(&root, enough);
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
        self.open.bytes() + self.sides.capacity() * size_of::<Interval>() + self.pins.capacity()
    }

    /// Whether splitting could lower the bound, or find the point that an infinite bound hints at.
    pub(super) fn can_improve(&self) -> bool {
        let top = self.open.top();
        self.open.len() > 0 && top > self.best + self.noise && top > self.set_aside
    }

    /// Whether splitting could bring the bound down to `target`.
    pub(super) fn may_reach(&self, target: f64) -> bool {
        self.set_aside <= target && self.open.top() > target
    }

    /// Splits the highest box, or many at once if the search is large. A bound of `target` is enough.
    pub(super) fn advance(
        &mut self,
        target: f64,
        query: &Query,
        resources: &Resources,
        bounders: &mut Vec<Bounder>,
    ) {
        let chunk = (CHUNK_COST / self.part.cost.max(1)).clamp(1, MAX_CHUNK) as usize;
        let is_large = self.nodes * self.part.cost > LARGE && self.open.len() > FEW_CHUNKS * chunk;
        let (dimension, mut halves) = (self.part.axes.len(), std::mem::take(&mut self.halves));
        let mut count = 0;
        for _ in 0..if is_large { BATCH.min(self.open.len() / 2) } else { 1 } {
            let is_needed = count == 0 || self.open.top() > target;
            let Some((upper, (place, axis))) = is_needed.then(|| self.open.pop()).flatten() else { break };
            self.free.push(place);
            let sides = &self.sides[place..][..dimension];
            let Some((low, high)) = sides.get(axis).and_then(|side| self.part.halves(axis, *side)) else {
                self.set_aside = self.set_aside.max(upper);
                continue;
            };
            halves.resize_with(halves.len().max(count + 2), Cell::default);
            for (half, side) in halves[count..].iter_mut().zip([low, high]) {
                sides.clone_into(&mut half.sides);
                self.pins[place..][..dimension].clone_into(&mut half.pins);
                (half.sides[axis], half.upper) = (side, upper);
            }
            count += 2;
        }
        let enough = if self.best > f64::NEG_INFINITY {
            target - HEADROOM * (target - self.best).max(0.0)
        } else {
            target
        };
        let enough = enough.min(target);
        let waiting = std::sync::Mutex::new(halves[..count].chunks_mut(chunk));
        let request = Request { part: self.part, enough, anchor: &self.best_point, stop: &query.stop };
        resources.run(is_large, bounders, |bounder| {
            while let Some(chunk) = waiting.lock().ok().and_then(|mut waiting| waiting.next()) {
                chunk.iter_mut().for_each(|half| bounder.bound(request, half));
            }
        });
        halves[..count].iter().for_each(|half| self.record(half, enough));
        self.halves = halves;
    }

    fn record(&mut self, cell: &Cell, enough: f64) {
        self.nodes += 1;
        let is_in_box = cell.sides.iter().zip(&cell.point).all(|(side, y)| side.contains(*y));
        self.pointless = if cell.value > f64::NEG_INFINITY && is_in_box {
            0
        } else {
            self.pointless + u64::from(cell.upper > enough)
        };
        self.set_aside = self.set_aside.max(cell.left_out);
        self.consider(&cell.point, cell.value);
        if self.nodes.is_multiple_of(NOISE_PERIOD) && cell.value > f64::NEG_INFINITY {
            // The best point may happen to be exact, while rounding holds the bound up elsewhere.
            let generic: Vec<f64> = cell.point.iter().map(|y| y.next_up()).collect();
            self.noise = self.noise.max(self.prober.noise_at(self.part, &generic));
        }
        if cell.is_peak && cell.value > self.threshold && self.peaks.len() < MAX_PEAKS {
            self.peaks.push((cell.value, cell.point.clone()));
        }
        match cell.axis.filter(|_| cell.upper > enough.min(self.best)) {
            Some(axis) => self.keep_open(cell, axis),
            None => self.set_aside = self.set_aside.max(cell.upper),
        }
    }

    fn keep_open(&mut self, cell: &Cell, axis: usize) {
        let (place, dimension) = (self.free.pop().unwrap_or(self.sides.len()), cell.sides.len());
        self.sides.resize(self.sides.len().max(place + dimension), Interval::ZERO);
        self.pins.resize(self.sides.len(), None);
        self.sides[place..][..dimension].copy_from_slice(&cell.sides);
        self.pins[place..][..dimension].copy_from_slice(&cell.pins);
        self.open.push(cell.upper, (place, axis), 0);
    }

    fn consider(&mut self, point: &[f64], value: f64) {
        if value > self.best {
            self.best = value;
            point.clone_into(&mut self.best_point);
            self.noise = self.prober.noise_at(self.part, point);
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
            sides.all(|(&axis, side)| (a[axis] - b[axis]).abs() <= SAME_PEAK * side.width() / limit as f64)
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
