//! A nonconvex model without its nonconvex constraints, whose optimum bounds the model's before any search.

use sip_convex::ConvexSolver;
use sip_core::{Cut, Error, Problem, Settings};

use super::aside;
use crate::job::{Job, Scope, Task, Warm};

/// With fewer variables, the planes at the root of the search come as near, and sooner.
const MIN_VARIABLES: usize = 8;
/// The bound is wanted to this share of its size.
const ACCURACY: f64 = 1e-5;
/// A convex run seldom needs half of these.
const MAX_ITERATIONS: usize = 20;

/// Adds that bound to `warm`, with the points that are active there.
pub(super) fn start_from_it(
    job: &mut Job,
    task: Task,
    warm: &mut Warm,
    settings: &Settings,
) -> Result<(), Error> {
    let (program, memory) = (task.program, job.options.memory_limit);
    let suits =
        program.variables().len() >= MIN_VARIABLES && program.variables().iter().all(|own| !own.integer);
    let Some(solver) = (suits && job.is_automatic()).then(|| ConvexSolver::new(program, memory)).flatten()
    else {
        return Ok(());
    };
    let mut kept = solver.convex_constraints();
    kept.retain(|&c| !program.constraints()[c].is_implied);
    let (relaxed, settings) =
        (program.only(&kept), aside(settings, (0.1 * settings.abs_tol, ACCURACY), MAX_ITERATIONS));
    let task = Task { program: &relaxed, scope: Scope::Aside, ..task };
    if let Some(outcome) = job.run_convex(task, &Warm::default(), &settings)? {
        // An infeasible part is left to the search, which names the conflict in the model's own constraints.
        warm.bound = warm
            .bound
            .into_iter()
            .chain(Some(outcome.lower_bound).filter(|bound| bound.is_finite()))
            .reduce(f64::max);
        let active = outcome
            .multipliers
            .iter()
            .map(|(cut, _)| *cut)
            .map(|cut| &outcome.cuts[cut])
            .chain(&outcome.culprits);
        warm.cuts.extend(active.map(|cut| Cut { constraint: kept[cut.constraint], y: cut.y.clone() }));
    }
    Ok(())
}
