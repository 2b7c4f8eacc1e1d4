//! An optimum below the default tolerance, which "optimal" would say next to nothing about.

use sip_core::{Error, Outcome, Problem, Settings, Status};

use super::{Solved, aside, without_search};
use crate::job::{Job, Task, Warm};

/// Bounds that are within this share of each other agree to three digits.
const THREE_DIGITS: f64 = 1e-3;
/// While the lower bound is zero, the gap shrinks by this factor, and only once: the optimum may be zero too.
const DEEPER: f64 = 1e-7;
/// With more variables than this, another run is not cheap.
const MAX_VARIABLES: usize = 100;
/// A run that needs more iterations is not cheap either.
const MAX_ITERATIONS: usize = 25;

fn has_three_digits(Outcome { lower_bound, upper_bound, .. }: &Outcome) -> bool {
    upper_bound - lower_bound <= THREE_DIGITS * lower_bound.abs().max(upper_bound.abs())
}

/// Goes on while that is cheap, and else warns.
pub(crate) fn refine_a_small_optimum(job: &mut Job, task: Task, mut solved: Solved) -> Result<Solved, Error> {
    let (given, default) = (job.settings(), Settings::default());
    let is_wanted = job.options.refines_small_optima
        && (given.abs_tol, given.rel_tol) == (default.abs_tol, default.rel_tol);
    if !is_wanted || solved.outcome.status != Status::Optimal || has_three_digits(&solved.outcome) {
        return Ok(solved);
    }
    let program = task.program;
    let floor = program.objective_tape().range(program.domain(), &mut Default::default()).lo();
    let is_cheap = job.is_automatic() && program.variables().len() <= MAX_VARIABLES;
    for round in 0..2 {
        let Outcome { lower_bound: lower, upper_bound: upper, .. } = solved.outcome;
        // Bounds on either side of zero are most likely about an optimum of zero.
        let has_size = lower > 0.0 || upper < 0.0 || round == 0 && floor == 0.0;
        if !is_cheap || !has_size || solved.program.is_some() || has_three_digits(&solved.outcome) {
            break;
        }
        let settings = aside(&given, (DEEPER * (upper - lower), 0.5 * THREE_DIGITS), MAX_ITERATIONS);
        let finer = without_search(job, task, &mut Warm::after(&solved.outcome), &settings)?;
        let Some(finer) = finer.filter(|finer| finer.outcome.upper_bound <= upper) else { break };
        solved = finer;
        solved
            .outcome
            .warnings
            .retain(|_| solved.program.is_some() || solved.outcome.status == Status::Optimal);
        (solved.outcome.status, solved.outcome.lower_bound) =
            (Status::Optimal, lower.max(solved.outcome.lower_bound));
    }
    if !has_three_digits(&solved.outcome) {
        let advice = "the optimum is so near zero that the default tolerance leaves its first digits open; a smaller --abs-tol asks for them";
        solved.outcome.warnings.push(advice.into());
    }
    Ok(solved)
}
