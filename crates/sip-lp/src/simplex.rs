//! The dual simplex method for new rows, and the primal one for a new objective.

use crate::basis::{Active, Basis};
use crate::kernels::{add_multiple, dot};
use crate::{Direction, Lp, Outcome};

/// A pivot that is smaller than this, relative to the largest on offer, is rounding noise.
const PIVOT_TOLERANCE: f64 = 1e-11;
/// A scaled multiplier that is no further below zero than this is rounding noise.
const DUAL_TOLERANCE: f64 = 4e-14;
/// What the dual method adds to each scaled multiplier, times a random factor. With one variable as
/// the objective most multipliers are zero, and without this it would cycle among the ties.
const PERTURBATION: f64 = 1e-9;
/// Below this many entries a whole solve is too quick to need a look at the clock.
const QUICK: usize = 2000;
/// A solve that takes this long has failed. A sound one takes a few pivots for each variable.
const MAX_PIVOTS: Pivots = Pivots { base: 100, per_variable: 40 };
/// The further pivots allowed for each row, which may enter and leave.
const MAX_PIVOTS_PER_ROW: usize = 2;
/// A solve that takes this long is probably going in circles.
const CIRCLING: Pivots = Pivots { base: 20, per_variable: 5 };
/// The basis is factored afresh after this many, which costs about as much as they did.
const FRESH: Pivots = Pivots { base: 50, per_variable: 2 };
/// After this many pivots, and one for every other variable, the steepest edge pays for its set-up.
const SHORT_SOLVE: usize = 8;
/// A violation below this share of the longest step may be that step's error.
const DRIFT_ERROR: f64 = 1e-8;
/// A scaled violation that is small enough to be rounding in a badly conditioned basis.
const SLIGHT_VIOLATION: f64 = 1e-9;
/// A tolerance grows by this factor with each pivot in circles, so that they end in a few dozen.
const LOOSENING: f64 = 1.5;
/// The share of the perturbation that the ratio test may give up for a larger pivot.
const HARRIS_SLACK: f64 = 1e-3;
/// Ratios this close are equal but for rounding.
const TIE: f64 = 1e-12;
/// A constraint at a smaller angle to an edge would make the basis nearly singular.
const PARALLEL: f64 = 1e-9;
/// This much extra room breaks ties in favour of the larger pivot.
const HAIR: f64 = 1e-13;

/// A number of pivots that grows with the LP.
struct Pivots {
    base: usize,
    per_variable: usize,
}

impl Pivots {
    fn for_size(&self, variables: usize) -> usize {
        self.base + self.per_variable * variables
    }
}

impl Lp {
    /// Pushes one variable as far as it goes, from the latest basis. `stop` is polled on the way.
    pub fn optimize(&mut self, variable: usize, direction: Direction, stop: &dyn Fn() -> bool) -> Outcome {
        let is_quick = (self.rows() + self.columns()) * self.columns() < QUICK;
        let stop = if is_quick { &|| false } else { stop };
        let was_warm = !self.basis.active.is_empty();
        let mut outcome = self.attempt(variable, direction, stop);
        if outcome == Outcome::Unfinished && was_warm && !stop() {
            outcome = self.attempt(variable, direction, stop);
        }
        outcome
    }

    fn attempt(&mut self, variable: usize, direction: Direction, stop: &dyn Fn() -> bool) -> Outcome {
        if self.basis.active.is_empty() {
            self.start_at_a_corner(variable, direction);
        }
        let mut outcome = self.dual(stop);
        if outcome == Outcome::Optimal {
            self.basis.objective = (variable, if direction == Direction::Down { 1.0 } else { -1.0 });
            outcome = self.primal(stop);
        }
        if outcome != Outcome::Infeasible {
            self.read_multipliers();
        }
        if outcome == Outcome::Unfinished {
            self.basis.forget();
        }
        outcome
    }

    fn pivot_limit(&self) -> usize {
        MAX_PIVOTS.for_size(self.columns()) + MAX_PIVOTS_PER_ROW * self.rows()
    }

    fn dual(&mut self, stop: &dyn Fn() -> bool) -> Outcome {
        let mut noise = 2.0 * f64::EPSILON;
        // The longest step since the point was last refined, which is what its error scales with.
        let mut drift = 0.0_f64;
        self.perturb();
        self.pricing.restart();
        self.refine_point();
        for pivots in 0..self.pivot_limit() {
            if pivots == SHORT_SOLVE + self.columns() / 2
                || self.pricing.is_steepest() && self.basis.updates == 0
            {
                self.measure_edges(stop);
            }
            let mut worst = self.most_violated(noise);
            if drift > 0.0 && worst.is_none_or(|(_, size)| size < DRIFT_ERROR * drift) {
                self.refine_point();
                (worst, drift) = (self.most_violated(noise), 0.0);
            }
            let Some((entering, size)) = worst else {
                let is_sane = self.basis.point.iter().all(|x| x.is_finite());
                return if is_sane { Outcome::Optimal } else { Outcome::Unfinished };
            };
            self.express(entering);
            let Some(leaving) = self.leaving_constraint() else {
                self.read_ray(entering);
                return Outcome::Infeasible;
            };
            if pivots > CIRCLING.for_size(self.columns()) && size < SLIGHT_VIOLATION {
                // So many pivots for so little means that rounding is what is being chased.
                noise *= LOOSENING;
            }
            let Basis { prices, combination, .. } = &mut self.basis;
            let step = prices[leaving].max(0.0) / combination[leaving];
            add_multiple(prices, -step, combination);
            prices[leaving] = step;
            let pivot =
                self.basis.combination[leaving] * self.norm(self.basis.active[leaving]) / self.norm(entering);
            drift = drift.max(size / pivot).max(size);
            let excess = self.excess(entering);
            self.update_edges(entering, leaving, excess);
            self.basis.pivot(leaving, entering);
            self.step_along(leaving, -excess);
            if stop() || !self.keep_fresh(stop) {
                break;
            }
        }
        Outcome::Unfinished
    }

    fn keep_fresh(&mut self, stop: &dyn Fn() -> bool) -> bool {
        self.basis.updates < FRESH.for_size(self.columns()) || self.refactor(stop)
    }

    /// The dual ratio test: the active constraint whose multiplier reaches zero first.
    /// Among near ties it takes the largest pivot (Harris, 1973).
    fn leaving_constraint(&self) -> Option<usize> {
        let slack = HARRIS_SLACK * PERTURBATION * self.scales[self.basis.objective.0];
        let scaled = |k: usize| {
            let norm = self.norm(self.basis.active[k]);
            (k, self.basis.combination[k] * norm, self.basis.prices[k].max(0.0) * norm)
        };
        let all = || (0..self.columns()).map(scaled);
        let largest = all().fold(0.0_f64, |largest, (_, rate, _)| largest.max(rate.abs()));
        let usable = || all().filter(|(_, rate, _)| *rate > PIVOT_TOLERANCE * largest);
        let reach = usable().map(|(_, rate, price)| (price + slack) / rate).fold(f64::INFINITY, f64::min);
        let tied = usable().filter(|(_, rate, price)| *price <= reach * rate * (1.0 + TIE));
        tied.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, ..)| k)
    }

    /// The primal method, which follows, takes the perturbation out again.
    fn perturb(&mut self) {
        let (mut random, size) =
            (fastrand::Rng::with_seed(1), PERTURBATION * self.scales[self.basis.objective.0]);
        self.basis.prices.resize(self.columns(), 0.0);
        for k in 0..self.columns() {
            let extra = size * (1.0 + random.f64()) / self.norm(self.basis.active[k]);
            self.basis.prices[k] = self.basis.multiplier(k).max(0.0) + extra;
        }
    }

    fn primal(&mut self, stop: &dyn Fn() -> bool) -> Outcome {
        let mut tolerance = DUAL_TOLERANCE * self.scales[self.basis.objective.0];
        for pivots in 0..self.pivot_limit() {
            let price = |k: usize| (k, self.basis.multiplier(k) * self.norm(self.basis.active[k]));
            let lowest = (0..self.columns()).map(price).min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((leaving, _)) = lowest.filter(|(_, price)| *price < -tolerance) else {
                if pivots > 0 {
                    self.refine_point();
                }
                return Outcome::Optimal;
            };
            let Some((entering, length)) = self.blocking_constraint(leaving) else { break };
            self.step_along(leaving, -length);
            self.express(entering);
            self.basis.pivot(leaving, entering);
            if pivots > CIRCLING.for_size(self.columns()) {
                // Going on this long means circling, which ends once small prices are ignored.
                tolerance *= LOOSENING;
            }
            if stop() || !self.keep_fresh(stop) {
                break;
            }
        }
        Outcome::Unfinished
    }

    /// The primal ratio test: what the point meets first on leaving a constraint, and after how long.
    fn blocking_constraint(&self, leaving: usize) -> Option<(Active, f64)> {
        let edge = self.basis.edge(leaving);
        let speed =
            edge.iter().zip(&self.scales).fold(0.0_f64, |speed, (e, scale)| speed.max(e.abs() / scale));
        let bounds = edge
            .iter()
            .enumerate()
            .map(|(j, &e)| (if e > 0.0 { Active::Lower(j) } else { Active::Upper(j) }, e.abs()));
        let rows = (0..self.rows()).map(|i| (Active::Row(i), -dot(self.row(i), edge)));
        let (mut first, mut soonest) = (None, f64::INFINITY);
        for (constraint, rate) in bounds.chain(rows) {
            let norm = self.norm(constraint);
            if rate > PARALLEL * speed * norm {
                let room = (-self.excess(constraint)).max(0.0);
                let when = (room + HAIR * norm) / rate;
                if when < soonest {
                    (first, soonest) = (Some((constraint, room / rate)), when);
                }
            }
        }
        first
    }
}
