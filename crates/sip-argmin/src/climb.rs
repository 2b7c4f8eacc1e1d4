//! Three ways from a starting point to a local maximum of the lower-level program.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::brent::BrentOpt;
use argmin::solver::neldermead::NelderMead;
use sip_core::{LowerLevel, Stop, Variable};

use crate::sqp::{Functions, Sqp, Task};

/// How far inside a condition to aim, so that rounding leaves the point provably inside.
const CONDITION_MARGIN: f64 = 1e-13;
/// Stands in for an infinite cost, and can still be squared.
const DEEPEST: f64 = 1e150;
/// An error in a smooth peak's place costs its square, so this share of the range leaves twelve digits.
const PRECISION: f64 = 1e-6;
/// A tangent to a curved edge closes the proof only if it touches at the maximum itself.
const EDGE_PRECISION: f64 = 1e-10;
/// Enough for golden sections alone to reach the precision.
const BRENT_STEPS: u64 = 40;
/// The first simplex, as a share of each range: small enough to stay on the peak that it starts at.
const SIMPLEX_SIZE: f64 = 0.1;
/// A simplex shrinks by a constant factor in a few steps for each index.
const SIMPLEX_STEPS_PER_INDEX: u64 = 80;
/// A simplex ends right on a condition's edge, where no enclosure could show it to be inside. So it goes
/// back by this share of its way.
const RETREAT: f64 = 1e-9;
/// The steps of an ascent, with those for each index, whose curvature BFGS has to learn.
const ASCENT_STEPS: u64 = 30;
const ASCENT_STEPS_PER_INDEX: u64 = 3;

/// The value where the conditions hold, and −∞ elsewhere.
pub(crate) fn height(level: &mut LowerLevel, y: &[f64]) -> f64 {
    if level.admits(y) { level.value(y) } else { f64::NEG_INFINITY }
}

/// The height for a climb, which keeps away from points without a value: they would hide its peak.
pub(crate) fn foothold(level: &mut LowerLevel, y: &[f64]) -> f64 {
    Some(height(level, y)).filter(|height| *height < f64::INFINITY).unwrap_or(f64::NEG_INFINITY)
}

/// argmin minimises, through a shared reference, and needs finite costs.
struct Depth<F, P>(RefCell<F>, std::marker::PhantomData<P>);

fn depth<P, F: FnMut(&P) -> f64>(height: F) -> Depth<F, P> {
    Depth(RefCell::new(height), std::marker::PhantomData)
}

impl<P, F: FnMut(&P) -> f64> CostFunction for Depth<F, P> {
    type Param = P;
    type Output = f64;

    fn cost(&self, at: &P) -> Result<f64, Error> {
        Ok((-self.0.borrow_mut()(at)).clamp(-DEEPEST, DEEPEST))
    }
}

/// Brent's (1973) method along one axis, between `left` and `right`. It moves `y` only to gain.
pub(crate) fn along_axis(
    level: &mut LowerLevel,
    y: &mut [f64],
    axis: usize,
    (left, right): (f64, f64),
    known: f64,
) -> f64 {
    let start = y[axis];
    let solver = BrentOpt::new(left, right).set_tolerance(4.0 * f64::EPSILON, PRECISION * (right - left));
    let cost = depth(|position: &f64| {
        y[axis] = position.clamp(left, right);
        foothold(level, y)
    });
    let result =
        Executor::new(cost, solver).configure(|state| state.max_iters(BRENT_STEPS)).ctrlc(false).run();
    let best =
        result.ok().and_then(|result| Some((*result.state.get_best_param()?, -result.state.get_best_cost())));
    let (position, value) = best.filter(|(_, value)| *value > known.max(-DEEPEST)).unwrap_or((start, known));
    y[axis] = position.clamp(left.min(start), right.max(start));
    value
}

/// Nelder and Mead's (1965) simplex, with points outside the box projected onto it.
pub(crate) fn without_derivatives(level: &mut LowerLevel, indices: &[Variable], y: &mut [f64], stop: &Stop) {
    let project = |y: &[f64]| indices.iter().zip(y).map(|(index, y)| index.nearest(*y)).collect::<Vec<_>>();
    let vertex = |axis: usize| {
        let mut vertex = y.to_vec();
        if let Some(index) = indices.get(axis) {
            let step = SIMPLEX_SIZE * (index.upper - index.lower);
            vertex[axis] += if y[axis] + step <= index.upper { step } else { -step };
        }
        vertex
    };
    let simplex = NelderMead::new((0..=y.len()).map(vertex).collect());
    let cost =
        depth(|y: &Vec<f64>| if stop.is_due() { f64::NEG_INFINITY } else { foothold(level, &project(y)) });
    let iterations = SIMPLEX_STEPS_PER_INDEX * indices.len() as u64;
    let result =
        Executor::new(cost, simplex).configure(|state| state.max_iters(iterations)).ctrlc(false).run();
    if let Some(best) = result.ok().and_then(|result| result.state.best_param) {
        let retreat = if level.conditions.is_empty() { 0.0 } else { RETREAT };
        y.iter_mut().zip(project(&best)).for_each(|(y, best)| *y = best + retreat * (*y - best));
    }
}

/// The lower-level program for the SQP method. With several branches it has one more variable,
/// their least value, which is what is maximised.
struct Ascent<'a, 'p> {
    level: &'a mut LowerLevel<'p>,
    dimension: usize,
    /// The unit of the extra variable.
    unit: f64,
}

impl Ascent<'_, '_> {
    fn branch_rows(&self) -> usize {
        if self.level.branches.len() > 1 { self.level.branches.len() } else { 0 }
    }

    fn evaluate(&mut self, function: usize, at: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let (dimension, branch_rows) = (self.dimension, self.branch_rows());
        // Each function is a sign times a part of the program, plus a multiple of the extra variable.
        let (part, sign, extra) = match function {
            0 if branch_rows > 0 => (None, 0.0, -self.unit),
            0 => (self.level.branches.first_mut(), -1.0, 0.0),
            i if i <= branch_rows => (self.level.branches.get_mut(i - 1), -1.0, self.unit),
            i => (self.level.conditions.get_mut(i - 1 - branch_rows), 1.0, 0.0),
        };
        let value = match (part, &mut gradient) {
            (Some(part), Some(gradient)) => part.gradient(&at[..dimension], &mut gradient[..dimension]),
            (Some(part), None) => part.value(&at[..dimension]),
            (None, _) => 0.0,
        };
        for (j, entry) in gradient.into_iter().flatten().enumerate() {
            *entry = if j == dimension {
                extra
            } else if sign == 0.0 {
                0.0
            } else {
                sign * *entry
            };
        }
        sign * value + at.get(dimension).map_or(0.0, |least| extra * least)
    }
}

impl Functions for Ascent<'_, '_> {
    fn count(&self) -> usize {
        1 + self.branch_rows() + self.level.conditions.len()
    }

    fn value(&mut self, function: usize, at: &[f64]) -> f64 {
        self.evaluate(function, at, None)
    }

    fn gradient(&mut self, function: usize, at: &[f64], gradient: &mut [f64]) -> f64 {
        self.evaluate(function, at, Some(gradient))
    }
}

/// A quasi-Newton ascent that respects the box and the conditions, and may start outside the latter.
pub(crate) fn by_gradient(
    level: &mut LowerLevel,
    indices: &[Variable],
    y: &mut [f64],
    sqp: &mut Sqp,
    stop: &Stop,
) {
    let (mut bounds, mut start, mut unit) = (std::borrow::Cow::from(indices), y.to_vec(), 0.0_f64);
    if level.branches.len() > 1 {
        let mut gradient = vec![0.0; y.len()];
        for branch in &mut level.branches {
            branch.gradient(y, &mut gradient);
            unit = unit.max(sip_core::slope(indices, y, &gradient));
        }
        start.push(level.value(y) / unit);
        bounds.to_mut().push(Variable::new("", f64::NEG_INFINITY, f64::INFINITY));
    }
    let precision = if level.conditions.is_empty() { PRECISION } else { EDGE_PRECISION };
    let functions = &mut Ascent { level, dimension: y.len(), unit };
    sqp.forget_curvature();
    sqp.minimize(
        Task { functions, bounds: &bounds, margin: CONDITION_MARGIN, precision, stop },
        &start,
        ASCENT_STEPS + ASCENT_STEPS_PER_INDEX * y.len() as u64,
    );
    y.copy_from_slice(&sqp.x[..y.len()]);
}
