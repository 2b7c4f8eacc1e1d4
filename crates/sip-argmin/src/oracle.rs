//! A local oracle: sample the index set, then climb from the promising samples.

use sip_core::{Answer, LowerLevel, Oracle, OracleError, Problem, Query, Variable};

use crate::climb::{along_axis, by_gradient, foothold, height, without_derivatives};
use crate::decades::Decades;
use crate::sqp::Sqp;

/// A finer grid would cost more than the global search.
const MAX_SAMPLES: usize = 1 << 14;
/// Past this many indices a quasi-Newton matrix costs more than it brings.
const MAX_GRADIENT_DIMENSION: usize = 100;
/// The samples and starts that any problem gets, however few its variables are.
const BASE_COUNT: usize = 16;
/// A best approximation has about one extremum for each variable, and a few samples show each.
const SAMPLES_PER_VARIABLE: usize = 3;
/// The climbs for each variable, which leaves room for as many peaks again.
const STARTS_PER_VARIABLE: usize = 2;
/// A grid over two indices has only this many times the samples, as their square would cost too much.
const PLANE_FACTOR: f64 = 3.0;
/// A grid with fewer samples for each peak probably misses some, and grows.
const SAMPLES_PER_PEAK: usize = 6;
/// The factor that it grows by. It is no integer, so that the new samples fall elsewhere.
const GRID_GROWTH: f64 = 1.5;
/// It grows to about this many samples for each variable, as noise has peaks at every scale.
const MAX_REFINEMENT: usize = 64;
/// The samples between two looks at the clock, which costs as much as a few of them.
const SAMPLES_PER_LOOK: usize = 64;
/// No sampling covers three indices or more, so a few draws and climbs a call have to do.
const RANDOM_SAMPLES: usize = 24;
const RANDOM_STARTS: usize = 2;
/// The earlier maximisers that are climbed from there, as each climb is costly.
const FOLLOWED_HINTS: usize = 3;
/// Draws reach this share of a range past each end and are clamped, since maxima often lie on faces.
const OVERHANG: f64 = 0.3;
/// The rounds of Brent's method over all axes. More would only zigzag along a ridge.
const SWEEPS: usize = 4;
/// The step that shows a slope at an end, as a share of the bracket: small, but well above rounding.
const PROBE: f64 = 1e-6;
/// A hint that is further than this share of the spacing from a sample may be on another peak.
const OTHER_PEAK: f64 = 0.05;
/// Two climbs that end within this share of the grid's spacing have found the same peak.
const SAME_PEAK: f64 = 1e-4;

/// How a [`LocalOracle`] climbs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Brent for one index, and the gradient method for more.
    #[default]
    Auto,
    /// Brent's method, along one axis after the other.
    Brent,
    /// A quasi-Newton method that follows the box and the conditions.
    Gradient,
    /// Nelder and Mead's simplex, which needs no derivatives.
    NelderMead,
}

/// Finds local maxima of the lower-level program by seeded multistart. Its points are valid cuts,
/// but it gives no bound. See the crate's example.
pub struct LocalOracle<'a> {
    problem: &'a dyn Problem,
    method: Method,
    random: fastrand::Rng,
    /// For each constraint, how many samples it has turned out to need.
    samples: Vec<usize>,
    sqp: Sqp,
}

/// A point, and the lower-level objective there.
type Peak = (Vec<f64>, f64);

impl<'a> LocalOracle<'a> {
    /// An oracle for `problem`, with [`Method::Auto`] and a fixed seed.
    pub fn new(problem: &'a dyn Problem) -> Self {
        let samples = vec![
            (BASE_COUNT + SAMPLES_PER_VARIABLE * problem.variables().len()).min(MAX_SAMPLES);
            problem.constraints().len()
        ];
        Self {
            problem,
            method: Method::Auto,
            random: fastrand::Rng::with_seed(0),
            samples,
            sqp: Sqp::default(),
        }
    }

    /// Chooses how to climb.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Seeds the random starting points.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { random: fastrand::Rng::with_seed(seed), ..self }
    }

    /// Samples a grid over one or two indices, and returns the samples that top their neighbours.
    fn grid_peaks(
        &mut self,
        level: &mut LowerLevel,
        indices: &[Variable],
        query: &Query,
    ) -> (Vec<Peak>, usize) {
        let wanted = self.samples[query.constraint];
        let side =
            if indices.len() == 1 { wanted } else { (PLANE_FACTOR * wanted as f64).sqrt() as usize } | 1;
        let rows = if indices.len() == 1 { 1 } else { side };
        let place = |k: usize, y: &mut [f64]| {
            for ((y, index), step) in y.iter_mut().zip(indices).zip([k % side, k / side]) {
                *y = index.at_fraction(step as f64 / (side - 1) as f64);
            }
        };
        let mut y = vec![0.0; indices.len()];
        let mut heights = vec![f64::NEG_INFINITY; rows * side];
        for (k, slot) in heights
            .iter_mut()
            .enumerate()
            .take_while(|(k, _)| (k + 1) % SAMPLES_PER_LOOK != 0 || !query.stop.is_due())
        {
            place(k, &mut y);
            *slot = height(level, &y);
        }
        let is_peak = |&k: &usize| {
            let around = |centre: usize, count: usize| centre.saturating_sub(1)..(centre + 2).min(count);
            let mut neighbours =
                around(k / side, rows).flat_map(|row| around(k % side, side).map(move |c| row * side + c));
            heights[k] > f64::NEG_INFINITY
                && neighbours.all(|other| match heights[other] {
                    level if level == heights[k] => other >= k,
                    // A neighbour without a value must not hide a real peak.
                    level => level < heights[k] || level == f64::INFINITY,
                })
        };
        let peak = |k: usize| {
            place(k, &mut y);
            (y.clone(), heights[k])
        };
        let peaks: Vec<Peak> = (0..heights.len()).filter(is_peak).map(peak).collect();
        if SAMPLES_PER_PEAK * peaks.len() > heights.len()
            && wanted < MAX_REFINEMENT * (BASE_COUNT + query.x.len())
        {
            self.samples[query.constraint] = ((wanted as f64 * GRID_GROWTH) as usize).min(MAX_SAMPLES);
        }
        (peaks, side)
    }

    /// The best few of some random points, many of them on faces of the box.
    fn random_peaks(&mut self, level: &mut LowerLevel, indices: &[Variable], query: &Query) -> Vec<Peak> {
        let mut draw = |k: usize| {
            let mut fraction = || {
                if k == 0 {
                    0.5
                } else {
                    ((1.0 + 2.0 * OVERHANG) * self.random.f64() - OVERHANG).clamp(0.0, 1.0)
                }
            };
            let y: Vec<f64> = indices.iter().map(|index| index.at_fraction(fraction())).collect();
            let value = height(level, &y);
            (y, value)
        };
        let mut peaks: Vec<Peak> =
            (0..RANDOM_SAMPLES).take_while(|_| !query.stop.is_due()).map(&mut draw).collect();
        keep_highest(&mut peaks, RANDOM_STARTS);
        peaks
    }

    fn climb(
        &mut self,
        level: &mut LowerLevel,
        indices: &[Variable],
        start: Peak,
        reach: f64,
        query: &Query,
    ) -> Peak {
        let (mut y, mut value) = start.clone();
        let is_plain = level.conditions.is_empty() && level.branches.len() == 1;
        let method = match self.method {
            Method::Auto if indices.len() == 1 && is_plain || indices.len() > MAX_GRADIENT_DIMENSION => {
                Method::Brent
            }
            method => method,
        };
        match method {
            Method::Brent => {
                let sweeps = if indices.len() == 1 { 1 } else { SWEEPS };
                for (axis, index) in indices.iter().enumerate().cycle().take(sweeps * indices.len()) {
                    let step = reach * (index.upper - index.lower);
                    let bracket = (index.nearest(y[axis] - step), index.nearest(y[axis] + step));
                    if bracket.0 < bracket.1
                        && !is_highest_at_end(level, &mut y, axis, bracket, value)
                        && !query.stop.is_due()
                    {
                        value = along_axis(level, &mut y, axis, bracket, value);
                    }
                }
                return (y, value);
            }
            Method::NelderMead => without_derivatives(level, indices, &mut y, &query.stop),
            _ => by_gradient(level, indices, &mut y, &mut self.sqp, &query.stop),
        }
        value = foothold(level, &y);
        if value > start.1 { (y, value) } else { start }
    }
}

/// Keeps the `count` highest peaks that have a value, after the first that has none.
fn keep_highest(peaks: &mut Vec<Peak>, count: usize) {
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    peaks.dedup_by(|a, b| a.1 == f64::INFINITY && b.1 == f64::INFINITY);
    peaks.truncate(count + usize::from(peaks.first().is_some_and(|peak| peak.1 == f64::INFINITY)));
}

/// Brent's method only creeps towards an end, so a maximum there is better seen by one probe.
fn is_highest_at_end(
    level: &mut LowerLevel,
    y: &mut [f64],
    axis: usize,
    (left, right): (f64, f64),
    value: f64,
) -> bool {
    let end = y[axis];
    if end != left && end != right {
        return false;
    }
    y[axis] += PROBE * (left + right - 2.0 * end);
    let is_falling = height(level, y) < value;
    y[axis] = end;
    is_falling
}

impl Oracle for LocalOracle<'_> {
    fn name(&self) -> &str {
        "local"
    }

    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        let problem = self.problem;
        let indices = &problem.constraints()[query.constraint].indices[..];
        let mut level = problem.lower_level(query.constraint, query.x);
        let is_inside = |y: &[f64]| problem.contains(query.constraint, query.x, y);
        let Some(decades) = Decades::of(indices) else {
            return Ok(Answer::new(self.peaks(&mut level, indices, query, is_inside)));
        };
        // Which of the two scales suits the function is not known, so it is searched in both.
        let mut stretched = query.clone();
        stretched.hints = &[];
        let mut points = self.peaks(&mut level, indices, &stretched, is_inside);
        let hints: Vec<Vec<f64>> = query.hints.iter().map(|y| decades.logarithms(y)).collect();
        stretched.hints = &hints;
        let point = |logarithms: &[f64]| decades.point(logarithms).collect::<Vec<f64>>();
        let level = &mut decades.lower_level(level);
        let peaks = self.peaks(level, &decades.indices(), &stretched, |at| is_inside(&point(at)));
        points.extend(peaks.iter().map(|at| point(at)));
        Ok(Answer::new(points))
    }
}

impl LocalOracle<'_> {
    /// The distinct local maxima that climbs from samples and from the hints arrive at.
    fn peaks(
        &mut self,
        level: &mut LowerLevel,
        indices: &[Variable],
        query: &Query,
        is_inside: impl Fn(&[f64]) -> bool,
    ) -> Vec<Vec<f64>> {
        let (mut starts, side) = match indices.len() {
            1 | 2 => self.grid_peaks(level, indices, query),
            _ => (self.random_peaks(level, indices, query), 3),
        };
        let reach = 1.0 / (side - 1) as f64;
        let is_near = |a: &[f64], b: &[f64], reach: f64| {
            indices
                .iter()
                .zip(a)
                .zip(b)
                .all(|((index, a), b)| (a - b).abs() <= reach * (index.upper - index.lower))
        };
        // A narrow peak that was found once is followed from then on.
        let mut followed = Vec::new();
        for hint in query.hints.iter().take(if indices.len() > 2 { FOLLOWED_HINTS } else { usize::MAX }) {
            let value = height(level, hint);
            match starts.iter_mut().find(|(y, _)| indices.len() <= 2 && is_near(y, hint, reach)) {
                Some(start) if value == f64::INFINITY || start.1 == f64::INFINITY => {
                    followed.push((hint.clone(), value))
                }
                Some(start) if value > start.1 && !query.hints.contains(&start.0) => {
                    *start = (hint.clone(), value)
                }
                // A grid over two indices is too coarse to tell neighbouring peaks apart.
                Some(start) if indices.len() == 2 && !is_near(&start.0, hint, OTHER_PEAK * reach) => {
                    followed.push((hint.clone(), value))
                }
                Some(start) if value > start.1 => *start = (hint.clone(), value),
                None if value > 0.0 || indices.len() > 1 || followed.is_empty() => {
                    followed.push((hint.clone(), value))
                }
                _ => {}
            }
        }
        starts.append(&mut followed);
        if starts.is_empty() {
            starts.push((indices.iter().map(|index| index.at_fraction(0.5)).collect(), f64::NEG_INFINITY));
        }
        keep_highest(&mut starts, BASE_COUNT + STARTS_PER_VARIABLE * query.x.len());

        let mut points: Vec<Vec<f64>> = Vec::new();
        for start in starts.into_iter().take_while(|_| !query.stop.is_due()) {
            let fallback = start.0.clone();
            let (top, _) =
                if start.1 < f64::INFINITY { self.climb(level, indices, start, reach, query) } else { start };
            let found = [top, fallback].into_iter().find(|y| is_inside(y));
            points.extend(found.filter(|y| !points.iter().any(|known| is_near(known, y, SAME_PEAK * reach))));
        }
        points
    }
}
