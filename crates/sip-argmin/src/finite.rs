//! Local solves of the finite problem.

use sip_core::{FiniteAnswer, FiniteSolver, FiniteStatus, FiniteTask, Function, Problem};

use crate::sqp::{Functions, MARGIN_SHARE, Sqp, Task};

/// Past this the dense algebra costs more than a proposal is worth.
const MAX_VARIABLES: usize = 400;
/// The rows that the descent starts with, beyond two for each variable. The rest join if violated.
const WORKING_ROWS: usize = 12;
/// Each descent brings in the rows that the last one violated. Needing more means wandering.
const MAX_DESCENTS: usize = 20;
/// The steps of one descent, with those for each variable, whose curvature BFGS has to learn.
const STEPS: u64 = 40;
const STEPS_PER_VARIABLE: u64 = 6;
/// An error in x costs its square, so this share of the margin's root costs far less than the margin.
const PRECISION_PER_ROOT: f64 = 1e-2;
/// Shorter steps are rounding.
const FINEST: f64 = 1e-12;
/// A coarser result would be a poor start for the next descent.
const COARSEST: f64 = 1e-5;

/// Finds a local minimum of the finite problem by sequential quadratic programming (Powell, 1978).
/// Integer variables stay where they start. See the crate's example.
pub struct LocalSolver<'a> {
    problem: &'a dyn Problem,
    rows: Rows<'a>,
    sqp: Sqp,
}

struct Rows<'a> {
    /// The objective, and then one for each cut, with the most that it may be tightened by.
    all: Vec<(Box<dyn Function + 'a>, f64)>,
    working: Vec<usize>,
}

impl Functions for Rows<'_> {
    fn count(&self) -> usize {
        self.working.len()
    }

    fn value(&mut self, function: usize, x: &[f64]) -> f64 {
        self.all[self.working[function]].0.value(x)
    }

    fn gradient(&mut self, function: usize, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.all[self.working[function]].0.gradient(x, gradient)
    }

    fn max_margin(&self, function: usize) -> f64 {
        self.all[self.working[function]].1
    }
}

impl<'a> LocalSolver<'a> {
    /// A solver for one run on `problem`.
    pub fn new(problem: &'a dyn Problem) -> Self {
        let rows = Rows { all: vec![(problem.objective_function(), 0.0)], working: Vec::new() };
        Self { problem, rows, sqp: Sqp::default() }
    }

    /// Adds, for each constraint, the waiting rows that are highest at `x` and above `floor`.
    fn recruit(&mut self, task: &FiniteTask, x: &[f64], floor: f64) -> bool {
        let Rows { all, working } = &mut self.rows;
        working.sort_unstable();
        let waiting = (1..all.len()).filter(|row| working.binary_search(row).is_err());
        let mut ranked: Vec<_> =
            waiting.map(|row| (task.cuts[row - 1].constraint, all[row].0.value(x), row)).collect();
        ranked.retain(|(_, value, _)| !(*value < floor));
        ranked.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let groups = ranked.chunk_by(|a, b| a.0 == b.0);
        working.extend(
            groups.flat_map(|group| group.iter().take(2 * x.len() + WORKING_ROWS)).map(|entry| entry.2),
        );
        !ranked.is_empty()
    }
}

impl FiniteSolver for LocalSolver<'_> {
    fn solve(&mut self, task: &FiniteTask) -> FiniteAnswer {
        let failed = FiniteAnswer::new(FiniteStatus::Unfinished);
        let bounds = self.problem.variables();
        for cut in task.cuts.iter().skip(self.rows.all.len() - 1) {
            if bounds.len() > MAX_VARIABLES || task.stop.is_due() {
                return failed;
            }
            let max_margin = MARGIN_SHARE * self.problem.constraints()[cut.constraint].max_slack;
            self.rows.all.push((self.problem.at_index(cut.constraint, &cut.y), max_margin));
        }
        if self.sqp.x != task.start {
            self.sqp.forget_curvature();
        }
        let mut x = task.start.to_vec();
        self.rows.working = vec![0];
        self.recruit(task, &x, f64::NEG_INFINITY);
        for _ in 0..MAX_DESCENTS {
            // Without a margin the point is meant for tangents, which need the optimum itself.
            let precision = (PRECISION_PER_ROOT * task.margin.sqrt()).clamp(FINEST, COARSEST);
            let descent =
                Task { functions: &mut self.rows, bounds, margin: task.margin, precision, stop: &task.stop };
            if !self.sqp.minimize(descent, &x, STEPS + STEPS_PER_VARIABLE * x.len() as u64) {
                self.sqp.forget_curvature();
                break;
            }
            x.clone_from(&self.sqp.x);
            // Recruiting reorders the working rows, which the multipliers refer to.
            let by_cut =
                |&(function, multiplier): &(usize, f64)| (self.rows.working[function] - 1, multiplier);
            let multipliers = self.sqp.multipliers().iter().map(by_cut).collect();
            if !self.recruit(task, &x, 0.0) {
                let mut answer = FiniteAnswer::solved(x);
                (answer.price, answer.multipliers) = (Some(self.sqp.price), multipliers);
                return answer;
            }
        }
        failed
    }
}
