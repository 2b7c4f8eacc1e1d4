//! Wires the default solvers and oracles to the loop.

use std::time::Instant;

use sip_argmin::{LocalOracle, LocalSolver};
use sip_core::{Algorithm, Constraint, Error, Outcome, Problem, Progress, Settings, Solver, Status};
use sip_global::{GlobalOracle, GlobalSolver, Resources};
use sip_model::{Form, Model, Program, Sense};

use crate::adapter::WholeConstraints;
use crate::check::examine;
use crate::solution::in_sense;
use crate::summary::{Summary, as_cuts, conflict, stored_points};
use crate::{Iteration, Options, OracleChoice, Point, Solution};

/// Solves `model`. Limits and infeasibility are statuses of the solution, not errors.
pub fn solve(model: &Model, options: &Options) -> Result<Solution, Error> {
    solve_observed(model, options, |_, _| {})
}

/// Like [`solve`], and reports each iteration, with the incumbent whenever that has changed.
pub fn solve_observed(
    model: &Model,
    options: &Options,
    mut observe: impl FnMut(&Iteration, Option<Point>),
) -> Result<Solution, Error> {
    options.validate()?;
    let mut job = Job {
        model,
        options,
        resources: options.resources(),
        started: Instant::now(),
        llp_calls: 0,
        warnings: Vec::new(),
    };
    let is_built_in = !matches!(options.oracle, OracleChoice::Custom(_));
    let is_free_to_help = is_built_in && options.settings.algorithm == Algorithm::Auto;
    let program =
        Program::new(model, if is_free_to_help { Form::Strengthened } else { Form::Smooth }, options.eq_tol);
    program.log_structure();
    let whole = (!is_built_in).then(|| Program::new(model, Form::Whole, options.eq_tol));

    let mut reported = f64::INFINITY;
    let mut observer = |progress: &Progress, incumbent: Option<&[f64]>| {
        let is_new = std::mem::replace(&mut reported, progress.upper_bound) != progress.upper_bound;
        observe(
            &Iteration::new(progress, model.sense()),
            incumbent.filter(|_| is_new).map(|x| Point::of_variables(model, x)),
        );
    };
    let finite = GlobalSolver::new(&program, &job.resources);
    let needs_local_solver = !finite.is_linear();
    let mut solver =
        Solver::new(&program, finite).proving_oracle(GlobalOracle::new(&program, &job.resources));
    if needs_local_solver {
        solver = solver.local_solver(LocalSolver::new(&program));
    }
    solver = match (&options.oracle, &whole) {
        (OracleChoice::Custom(factory), Some(whole)) => {
            solver.cheap_oracle(WholeConstraints::new(factory.oracle(whole), &program, whole))
        }
        (OracleChoice::Global, _) => solver,
        _ => solver.cheap_oracle(LocalOracle::new(&program)),
    };
    if program.has_moving_sets() {
        let (settings, resources, started) = (job.settings(), job.resources.clone(), Instant::now());
        solver = solver.second_opinion(move |x, feas_tol| {
            // The loop measures the violation of φ, which may be far less than that of g.
            let (literal, mut settings) =
                (Program::new(model, Form::Literal, options.eq_tol), settings.clone());
            settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
            examine(&literal, x, &settings, &resources).is_ok_and(|verdict| {
                let allowed = |c: &Constraint| if c.is_domain || c.is_objective { 0.0 } else { feas_tol };
                verdict
                    .findings
                    .iter()
                    .zip(literal.constraints())
                    .all(|(found, c)| found.holds_within(allowed(c)))
            })
        });
    }
    if let Some(start) = &options.start {
        solver = solver.cuts(as_cuts(&program, &start.points));
        if let Some(x) = &start.x {
            solver = solver.start(job.starting_point(&program, x, start.bound)?);
        }
    }
    let outcome = solver.observer(&mut observer).solve(&job.settings())?;
    job.into_solution(&program, outcome)
}

struct Job<'a> {
    model: &'a Model,
    options: &'a Options,
    resources: Resources,
    started: Instant,
    /// Oracle calls outside the loop.
    llp_calls: usize,
    warnings: Vec<String>,
}

impl Job<'_> {
    /// The settings, with the time that is left.
    fn settings(&self) -> Settings {
        let mut settings = self.options.settings.clone();
        settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
        settings.safeguard |= matches!(self.options.oracle, OracleChoice::Auto);
        settings
    }

    fn summarize(&mut self, program: &Program, x: &[f64]) -> Result<Summary, Error> {
        let verdict = examine(program, x, &self.settings(), &self.resources)?;
        self.llp_calls += verdict.calls.llp;
        Ok(Summary::new(self.model, program, x, &verdict.findings))
    }

    /// The given point within the box, with a value for the variable that stands for the objective.
    fn starting_point(
        &mut self,
        program: &Program,
        given: &Point,
        claimed: Option<f64>,
    ) -> Result<Vec<f64>, Error> {
        let given = given.arranged_for(self.model)?;
        let mut x: Vec<f64> =
            program.variables().iter().zip(&given).map(|(variable, x)| variable.nearest(*x)).collect();
        if x != given {
            self.warnings.push("the starting point was moved to within the bounds".into());
        }
        if program.has_objective_variable() {
            x.push(0.0);
            let literal = Program::new(self.model, Form::Literal, self.options.eq_tol);
            let objective = self.summarize(&literal, &x)?.objective;
            let claimed =
                claimed.map(|bound| if self.model.sense() == Sense::Minimize { bound } else { -bound });
            let found = objective.bound + 0.1 * self.options.settings.abs_tol;
            let level =
                claimed.filter(|&claimed| objective.value < claimed && claimed < found).unwrap_or(found);
            x[given.len()] = if level.is_finite() { level } else { 0.0 };
        }
        Ok(x)
    }

    fn into_solution(mut self, program: &Program, outcome: Outcome) -> Result<Solution, Error> {
        let (model, sense) = (self.model, self.model.sense());
        let history = outcome.history.iter().map(|progress| Iteration::new(progress, sense)).collect();
        let x = outcome.x.as_ref().map(|x| Point::of_variables(model, x));
        let mut solution = Solution::cut_off(outcome.status, sense, history, x);
        (solution.lower_bound, solution.upper_bound) =
            in_sense(sense, outcome.lower_bound, outcome.upper_bound);
        (solution.guarantee, solution.calls, solution.nodes) =
            (outcome.guarantee, outcome.calls, outcome.nodes);
        solution.points = stored_points(program, &outcome.cuts);
        self.warnings.extend(outcome.warnings);

        if let Some(x) = &outcome.x {
            let mut summary = Summary::new(model, program, x, &outcome.findings);
            if program.has_moving_sets() {
                summary = self.on_the_true_sets(summary, x, &mut solution)?;
            }
            self.warnings.extend(
                summary.empty_sets(program).filter(|_| !program.has_moving_sets() || !solution.is_feasible()),
            );
            let sign = if sense == Sense::Minimize { 1.0 } else { -1.0 };
            solution.objective = Some(sign * summary.objective.value + 0.0).filter(|value| value.is_finite());
            solution.objective_worst_case = summary.objective.worst_case.filter(|y| y.iter().len() > 0);
            solution.constraints = summary.constraints;
        }
        if outcome.status == Status::Infeasible {
            let (conflict, sentence) = conflict(program, &outcome.culprits);
            solution.conflict = conflict;
            self.warnings.push(sentence);
        }
        solution.calls.llp += self.llp_calls;
        solution.warnings = self.warnings;
        solution.seconds = self.started.elapsed().as_secs_f64();
        Ok(solution)
    }

    /// Where the objective's set moves, the loop's level may lie well above the worst case at x.
    fn lower_to_the_worst_case(&self, summary: &Summary, solution: &mut Solution) {
        let (lower, upper) = in_sense(solution.sense, solution.lower_bound, solution.upper_bound);
        let worst = summary.objective.bound.max(lower);
        let Settings { abs_tol, rel_tol, .. } = self.options.settings;
        let stays_closed =
            solution.status != Status::Optimal || worst - lower < abs_tol.max(rel_tol * worst.abs());
        if upper.is_finite() && worst.is_finite() && worst < upper && summary.is_certified && stays_closed {
            (solution.lower_bound, solution.upper_bound) = in_sense(solution.sense, lower, worst);
        }
    }

    /// The loop knows φ, but the user asks about g on the index sets as they are at `x`.
    fn on_the_true_sets(
        &mut self,
        of_phi: Summary,
        x: &[f64],
        solution: &mut Solution,
    ) -> Result<Summary, Error> {
        let mut summary = self.summarize(&Program::new(self.model, Form::Literal, self.options.eq_tol), x)?;
        for (report, phi) in summary.constraints.iter_mut().zip(of_phi.constraints) {
            // Within the set every other branch of φ is above zero, so φ ≤ 0 there is g ≤ 0.
            if phi.bound <= 0.0 {
                report.bound = report.bound.min(0.0);
            }
        }
        self.lower_to_the_worst_case(&summary, solution);
        if solution.status == Status::Stalled {
            self.warnings.push(
                "an index set depends on x, and the lower bound comes from a relaxation that ignores each set's \
                 edge: its value may lie below the infimum"
                    .into(),
            );
        }
        Ok(summary)
    }
}
