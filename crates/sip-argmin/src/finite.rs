//! Local solves of the finite problem.

use sip_core::{Cut, FiniteAnswer, FiniteSolver, FiniteStatus, FiniteTask, Function, Problem};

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
/// A row that follows a worst case and gains less than this is the same one again.
const LEAST_GAIN: f64 = 1e-12;
/// Shorter steps are rounding.
const FINEST: f64 = 1e-12;
/// A coarser result would be a poor start for the next descent.
const COARSEST: f64 = 1e-5;

/// Finds a local minimum of the finite problem by sequential quadratic programming (Powell, 1978).
/// Integer variables stay where they start. See the crate's example.
pub struct LocalSolver<'a> {
    problem: &'a dyn Problem,
    rows: Rows<'a>,
    loaded: usize,
    sqp: Sqp,
}

struct Rows<'a> {
    /// The objective, and then one for each cut and for each worst case that has been followed.
    all: Vec<Row<'a>>,
    working: Vec<usize>,
}

struct Row<'a> {
    function: Box<dyn Function + 'a>,
    /// The most that it may be tightened by.
    max_margin: f64,
    /// The position of the cut that it comes from.
    cut: usize,
    /// Where its worst case was, if it follows one.
    peak: Option<Vec<f64>>,
}

impl Functions for Rows<'_> {
    fn count(&self) -> usize {
        self.working.len()
    }

    fn value(&mut self, function: usize, x: &[f64]) -> f64 {
        self.all[self.working[function]].function.value(x)
    }

    fn gradient(&mut self, function: usize, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.all[self.working[function]].function.gradient(x, gradient)
    }

    fn max_margin(&self, function: usize) -> f64 {
        self.all[self.working[function]].max_margin
    }
}

impl<'a> LocalSolver<'a> {
    /// A solver for one run on `problem`.
    pub fn new(problem: &'a dyn Problem) -> Self {
        let objective = Row { function: problem.objective_function(), max_margin: 0.0, cut: 0, peak: None };
        Self {
            problem,
            rows: Rows { all: vec![objective], working: Vec::new() },
            loaded: 0,
            sqp: Sqp::default(),
        }
    }

    /// Adds, for each constraint, the waiting rows that are highest at `x` and above `floor`.
    fn recruit(&mut self, task: &FiniteTask, x: &[f64], floor: f64) -> bool {
        let Rows { all, working } = &mut self.rows;
        working.sort_unstable();
        let waiting = (1..all.len()).filter(|row| working.binary_search(row).is_err());
        let mut ranked: Vec<_> = waiting
            .map(|row| (task.cuts[all[row].cut].constraint, all[row].function.value(x), row))
            .collect();
        ranked.retain(|(_, value, _)| !(*value < floor));
        ranked.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let groups = ranked.chunk_by(|a, b| a.0 == b.0);
        working.extend(
            groups.flat_map(|group| group.iter().take(2 * x.len() + WORKING_ROWS)).map(|entry| entry.2),
        );
        !ranked.is_empty()
    }

    /// Adds rows that follow the worst cases of the `active` ones, where `x` violates them.
    fn follow(&mut self, task: &FiniteTask, x: &[f64], active: &[(usize, f64)]) -> bool {
        let before = self.rows.all.len();
        for &(row, _) in active {
            let Row { cut, max_margin, ref peak, .. } = self.rows.all[row];
            let Cut { constraint, y } = &task.cuts[cut];
            if let Some((peak, mut function)) =
                self.problem.following(*constraint, x, peak.as_ref().unwrap_or(y))
                && function.value(x) > self.rows.all[row].function.value(x).max(0.0) + LEAST_GAIN
            {
                self.rows.working.push(self.rows.all.len());
                self.rows.all.push(Row { function, max_margin, cut, peak: Some(peak) });
            }
        }
        self.rows.all.len() > before
    }
}

impl FiniteSolver for LocalSolver<'_> {
    fn solve(&mut self, task: &FiniteTask) -> FiniteAnswer {
        let failed = FiniteAnswer::new(FiniteStatus::Unfinished);
        let bounds = self.problem.variables();
        if bounds.len() > MAX_VARIABLES {
            return failed;
        }
        for cut in task.cuts.iter().skip(self.loaded) {
            if task.stop.is_due() {
                return failed;
            }
            let max_margin = MARGIN_SHARE * self.problem.constraints()[cut.constraint].max_slack;
            let function = self.problem.at_index(cut.constraint, &cut.y);
            self.rows.all.push(Row { function, max_margin, cut: self.loaded, peak: None });
            self.loaded += 1;
        }
        if self.sqp.x != task.start {
            self.sqp.forget_curvature();
        }
        let mut x = task.start.to_vec();
        self.rows.working = vec![0];
        self.recruit(task, &x, f64::NEG_INFINITY);
        for descents_left in (0..MAX_DESCENTS).rev() {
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
            let by_row = |&(function, multiplier): &(usize, f64)| (self.rows.working[function], multiplier);
            let active: Vec<_> = self.sqp.multipliers().iter().map(by_row).collect();
            if !self.recruit(task, &x, 0.0) && (descents_left == 0 || !self.follow(task, &x, &active)) {
                let multipliers =
                    active.iter().map(|&(row, multiplier)| (self.rows.all[row].cut, multiplier)).collect();
                let mut answer = FiniteAnswer::solved(x);
                (answer.price, answer.multipliers) = (Some(self.sqp.price), multipliers);
                return answer;
            }
        }
        failed
    }
}
