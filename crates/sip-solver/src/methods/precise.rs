//! For a convex run that rounding has stopped: the same problem in the step from its point, where all is small.
//!
//! That bounds the optimum over the real numbers. The point has to be doubles, so the variables whose last
//! bit matters are then rounded in turn and fixed, and a last run fits the others and proves the result.

use sip_convex::round_in_turn;
use sip_core::{Cut, Error, Outcome, Problem, Settings, Status};
use sip_model::{Form, Origin, Program};

use super::{Solved, aside, is_closed, tolerance};
use crate::job::{Job, Scope, Task, Warm};

/// Rounding is what stops a run if the tolerance is within this many times its errors.
const NEAR_ROUNDING: f64 = 1e4;
/// Each run may lose this share of the tolerance, which leaves nearly all of it to the last bits.
const GAP_SHARE: f64 = 0.01;
/// And the residuals may be off by this share of that.
const RESIDUAL_SHARE: f64 = 0.1;
/// A long step has its own rounding, so the origin moves to its end, at most this often.
const MAX_ORIGINS: usize = 3;
/// The iterations of one run.
const MAX_ITERATIONS: usize = 30;
/// Peaks move as variables are rounded, so about this many evenly spread points join the stored ones.
const GRID: usize = 300;
/// Rounding takes a dense solve for each variable.
const MAX_VARIABLES: usize = 120;

/// None unless rounding is the trouble and this has found a better point.
pub(super) fn in_higher_precision(
    job: &mut Job,
    task: Task,
    stuck: &Outcome,
    settings: &Settings,
) -> Result<Option<Solved>, Error> {
    let count = task.model.variable_names().len();
    let Some(mut x) = stuck.x.clone().filter(|_| count <= MAX_VARIABLES) else { return Ok(None) };
    let tolerance = tolerance(settings, task.program.objective(&x));
    let (noise, effects) = last_bits(task.program, stuck, &x);
    if !(tolerance > 0.0 && tolerance <= NEAR_ROUNDING * noise) {
        return Ok(None);
    }
    let (gap, eq_tol) = (GAP_SHARE * tolerance, job.options.eq_tol);
    let mut coarse: Vec<usize> = (0..count).filter(|&j| effects[j] > RESIDUAL_SHARE * gap).collect();
    coarse.sort_by(|a, b| effects[*b].total_cmp(&effects[*a]));
    let is_coarse: Vec<bool> = (0..count).map(|j| coarse.contains(&j)).collect();
    let origin_near = |x: &[f64]| -> Vec<f64> {
        x.iter().zip(&is_coarse).map(|(x, is_coarse)| if *is_coarse { *x } else { 0.0 }).collect()
    };
    let finely = aside(settings, (gap, 0.0), MAX_ITERATIONS);
    let run_about = |job: &mut Job, x: &[f64], is_fixed: &[bool]| {
        let origin = Origin { x, is_fixed, accuracy: RESIDUAL_SHARE * gap };
        let Some(program) = Program::about(task.model, Form::Strengthened, eq_tol, &origin) else {
            return Ok(None);
        };
        let outcome = job.run_convex(
            Task { program: &program, scope: Scope::Aside, ..task },
            &Warm::default(),
            &finely,
        )?;
        Ok::<_, Error>(outcome.filter(|outcome| outcome.x.is_some()).map(|outcome| (program, outcome)))
    };

    let (mut lower, mut real_upper) = (stuck.lower_bound, f64::INFINITY);
    for attempt in 1..=MAX_ORIGINS {
        let origin = origin_near(&x);
        let Some((program, free)) = run_about(job, &origin, &vec![false; count])? else { return Ok(None) };
        (lower, real_upper) = (lower.max(free.lower_bound), real_upper.min(free.upper_bound));
        let mut step = free.x.clone().unwrap_or_default();
        let is_last = free.status == Status::Optimal || attempt == MAX_ORIGINS;
        if is_last {
            let cuts = with_a_grid(&program, &free);
            step =
                round_in_turn(&program, &cuts, (&origin, &step), &coarse, (gap, &job.stop())).unwrap_or(step);
        }
        x = origin
            .iter()
            .zip(step)
            .zip(task.program.variables())
            .map(|((origin, step), own)| own.nearest(origin + step))
            .collect();
        if is_last {
            break;
        }
    }

    let origin = origin_near(&x);
    let fixed =
        run_about(job, &origin, &is_coarse)?.filter(|(_, fixed)| fixed.upper_bound < stuck.upper_bound);
    let Some((program, mut outcome)) = fixed else { return Ok(None) };
    (outcome.lower_bound, outcome.warnings) = (lower.min(outcome.upper_bound), Vec::new());
    if is_closed(&outcome, settings) {
        outcome.status = Status::Optimal;
    } else if !matches!(outcome.status, Status::TimeLimit | Status::Interrupted) {
        outcome.status = Status::Stalled;
    }
    if outcome.upper_bound - real_upper > 0.5 * (outcome.upper_bound - outcome.lower_bound) {
        let cost = outcome.upper_bound - real_upper;
        outcome.warnings.push(format!("most of the gap, {cost:.2e}, comes from rounding the variables to doubles, since the other bound is for real numbers"));
    } else if outcome.status == Status::Stalled {
        outcome.warnings.push(
            "the tolerance is below what even higher precision resolves in this model; raise --abs-tol"
                .into(),
        );
    }
    let solved = Solved { outcome, program: Some(program), origin, ray: None };
    job.record.conclude(&solved.outcome, solved.point().as_deref(), task.scope);
    Ok(Some(solved))
}

/// In the objective's units: the rounding error at the active points, and what each variable's last bit does.
fn last_bits(program: &Program, outcome: &Outcome, x: &[f64]) -> (f64, Vec<f64>) {
    let (mut noise, mut effects, mut gradient) = (0.0_f64, vec![0.0_f64; x.len()], vec![0.0; x.len()]);
    let mut prices = vec![0.0; program.constraints().len()];
    outcome
        .multipliers
        .iter()
        .for_each(|(cut, multiplier)| prices[outcome.cuts[*cut].constraint] += multiplier);
    for Cut { constraint, y } in &outcome.cuts {
        let price = if program.constraints()[*constraint].bounds_level { 1.0 } else { prices[*constraint] };
        program.at_index(*constraint, y).gradient(x, &mut gradient);
        for ((effect, slope), x) in effects.iter_mut().zip(&gradient).zip(x) {
            *effect = effect.max(price * (slope * x).abs() * f64::EPSILON);
        }
        let width = program.enclose(*constraint, x, y, y).map_or(0.0, |range| range.upper - range.lower);
        noise = noise.max(price * width);
    }
    (effects.iter().copied().fold(noise, f64::max), effects)
}

fn with_a_grid(program: &Program, outcome: &Outcome) -> Vec<Cut> {
    let lines = || {
        program.constraints().iter().enumerate().filter(|(_, own)| own.indices.len() == 1 && !own.is_domain)
    };
    let (count, x) = (GRID.div_ceil(lines().count().max(1)), outcome.x.as_deref().unwrap_or_default());
    let grid = lines().flat_map(|(constraint, own)| {
        (0..count).map(move |k| Cut {
            constraint,
            y: vec![own.indices[0].at_fraction((k as f64 + 0.5) / count as f64)],
        })
    });
    outcome
        .cuts
        .iter()
        .cloned()
        .chain(grid.filter(|cut| program.contains(cut.constraint, x, &cut.y)))
        .collect()
}
