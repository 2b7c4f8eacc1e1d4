//! Proves or refutes one point.

use std::time::Instant;

use serde::Serialize;
use sip_argmin::LocalOracle;
use sip_core::{Error, Guarantee, Problem, Settings, Solver, Verdict};
use sip_global::{GlobalOracle, GlobalSolver, Resources};
use sip_model::{Form, Model, Program, Sense, Source};

use crate::solution::FORMAT;
use crate::summary::Summary;
use crate::{ConstraintReport, Options, Point};

/// What is proven about a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Feasibility {
    /// Every constraint holds over its whole index set.
    Feasible,
    /// A bound or a constraint is violated.
    Infeasible,
    /// It is too close to call in doubles, or a limit came first.
    Undecided,
}

/// The result of [`check`]. Serialised, it is the JSON of `sip check`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    format: u32,
    /// The verdict.
    pub status: Feasibility,
    /// Certified, unless an operand is only taken to be within its domain; a warning then names it.
    #[serde(serialize_with = "crate::solution::guarantee")]
    pub guarantee: Guarantee,
    /// The point.
    pub x: Point,
    /// The objective there; for a worst case, at the worst index point found.
    pub objective: f64,
    /// The objective there is proven to be no worse than this.
    pub objective_bound: f64,
    /// For a worst-case objective, the index point that attains it.
    pub objective_worst_case: Option<Point>,
    /// Each of the model's constraints there.
    pub constraints: Vec<ConstraintReport>,
    /// The time taken.
    pub seconds: f64,
    /// What the user should know.
    pub warnings: Vec<String>,
}

impl Check {
    /// The result for a caller who cannot wait for [`check`] to return.
    pub fn cut_off() -> Self {
        Self {
            format: FORMAT,
            status: Feasibility::Undecided,
            guarantee: Guarantee::Certified,
            x: Point::default(),
            objective: f64::NAN,
            objective_bound: f64::NAN,
            objective_worst_case: None,
            constraints: Vec::new(),
            seconds: 0.0,
            warnings: vec!["the check was cut off".into()],
        }
    }
}

/// Proves or refutes `point`, and finds each constraint's worst case. Of the options, only the
/// limits, `eq_tol` and `threads` matter.
///
/// ```
/// use sip_solver::{Builder, Feasibility, Options, Point, check};
///
/// let builder = Builder::new();
/// let (x, y) = (builder.variable("x", 0, 2), builder.index("y", 0, 3));
/// builder.minimize(x);
/// builder.subject_to("above", y.sin().le(x).for_all([y]));
/// let verdict = check(&builder.build()?, &Point::from_iter([("x", 0.99)]), &Options::default())?;
/// assert_eq!(verdict.status, Feasibility::Infeasible);
/// assert!((verdict.constraints[0].value - 0.01).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(model: &Model, point: &Point, options: &Options) -> Result<Check, Error> {
    let started = Instant::now();
    options.validate()?;
    let mut x = point.arranged_for(model)?;
    let (mut is_refuted, mut is_proven, mut warnings) = (false, true, Vec::new());
    for (j, name) in model.variable_names().enumerate() {
        match model.allows(j, x[j]) {
            Some(true) => continue,
            Some(false) if model.is_integer(j) && x[j].fract() != 0.0 => {
                warnings.push(format!("`{name}` = {} is not an integer, as it has to be", x[j]));
            }
            Some(false) => warnings.push(format!("`{name}` = {} is outside its bounds", x[j])),
            None => warnings
                .push(format!("`{name}` = {} is within rounding of a bound that no double equals", x[j])),
        }
        (is_refuted, is_proven) = (is_refuted || model.allows(j, x[j]).is_some(), false);
    }
    let widened = (!is_proven).then(|| model.widened_to(&x));
    let model = widened.as_ref().unwrap_or(model);
    let program = Program::new(model, Form::Literal, options.eq_tol);
    x.resize(program.variables().len(), 0.0);
    let verdict = examine(&program, &x, &options.settings, &options.resources())?;
    for (c, finding) in verdict.findings.iter().enumerate() {
        if program.source(c) != Source::Objective || program.constraints()[c].is_domain {
            (is_refuted, is_proven) =
                (is_refuted || finding.is_violated, is_proven && finding.holds_within(0.0));
        }
    }
    let summary = Summary::new(model, &program, &x, &verdict.findings);
    warnings.extend(verdict.warnings.into_iter().chain(summary.empty_sets(&program)));
    warnings.extend(
        summary.objective.undefined.map(|operation| format!("`{operation}` in the objective has no value")),
    );
    let sign = if model.sense() == Sense::Minimize { 1.0 } else { -1.0 };
    Ok(Check {
        format: FORMAT,
        status: match (is_refuted, is_proven) {
            (true, _) => Feasibility::Infeasible,
            (false, true) => Feasibility::Feasible,
            (false, false) => Feasibility::Undecided,
        },
        guarantee: verdict
            .findings
            .iter()
            .filter_map(|f| f.bound)
            .map(|b| b.guarantee())
            .fold(Guarantee::Certified, Ord::max),
        x: Point::of_variables(model, &x),
        objective: sign * summary.objective.value,
        objective_bound: sign * summary.objective.bound,
        objective_worst_case: summary.objective.worst_case.filter(|y| y.iter().len() > 0),
        constraints: summary.constraints,
        seconds: started.elapsed().as_secs_f64(),
        warnings,
    })
}

/// Locates the worst case of each of the program's constraints with the built-in oracles.
pub(crate) fn examine(
    program: &Program,
    x: &[f64],
    settings: &Settings,
    resources: &Resources,
) -> Result<Verdict, Error> {
    let mut settings = settings.clone();
    settings.safeguard = true;
    Solver::new(program, GlobalSolver::new(program, resources))
        .cheap_oracle(LocalOracle::new(program))
        .proving_oracle(GlobalOracle::new(program, resources))
        .check(x, &settings)
}
