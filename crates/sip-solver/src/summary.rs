//! Gathers what is known of a program's constraints under the model's own statements.

use rustc_hash::{FxHashMap, FxHashSet};
use sip_core::{Cut, Finding, Guarantee, Problem};
use sip_model::{Model, Program, Source};

use crate::{ConstraintReport, IndexPoint, Point};

pub(crate) struct Summary {
    pub(crate) constraints: Vec<ConstraintReport>,
    /// The objective, negated if it is maximised.
    pub(crate) objective: ConstraintReport,
    /// Whether no bound rests on trust.
    pub(crate) is_certified: bool,
}

impl Summary {
    /// From one finding for each of the program's constraints at `x`.
    pub(crate) fn new(model: &Model, program: &Program, x: &[f64], findings: &[Finding]) -> Self {
        let blank = |name: &str| ConstraintReport {
            name: name.to_owned(),
            worst_case: None,
            value: f64::NEG_INFINITY,
            bound: f64::NEG_INFINITY,
            undefined: None,
        };
        let (mut constraints, mut objective): (Vec<_>, _) =
            (model.constraint_names().map(blank).collect(), blank("objective"));
        if !program.has_objective_variable() {
            objective.value = program.objective(x);
            objective.bound = program.enclose_objective(x).map_or(f64::INFINITY, |enclosure| enclosure.upper);
        }
        for (c, finding) in findings.iter().enumerate() {
            let (report, offset) = match program.source(c) {
                Source::Constraint(position) => (&mut constraints[position], 0.0),
                Source::Objective => {
                    (&mut objective, if program.has_objective_variable() { x[x.len() - 1] } else { 0.0 })
                }
                _ => continue,
            };
            let info = &program.constraints()[c];
            if !info.is_domain {
                let bound = finding.bound.map_or(f64::INFINITY, |bound| bound.value());
                report.bound = report.bound.max(if offset == 0.0 || bound.is_infinite() {
                    bound
                } else {
                    (bound + offset).next_up()
                });
                if let Some((y, _)) =
                    finding.worst.as_ref().filter(|_| finding.value() + offset > report.value)
                {
                    (report.worst_case, report.value) =
                        (Some(Point::of_indices(&info.indices, y)), finding.value() + offset);
                }
            } else if finding.is_violated || !finding.holds_within(0.0) {
                report.bound = f64::INFINITY;
                let violated = finding.worst.as_ref().filter(|_| finding.is_violated);
                if let Some((operation, y)) = violated.and_then(|(y, _)| program.undefined_operation(c, x, y))
                {
                    (report.value, report.undefined) = (f64::INFINITY, Some(operation));
                    report.worst_case = Some(Point::of_indices(&info.indices, &y));
                }
            }
        }
        let is_certified =
            findings.iter().filter_map(|f| f.bound).all(|bound| bound.guarantee() == Guarantee::Certified);
        Self { constraints, objective, is_certified }
    }

    /// A warning for each statement whose index set is proven empty.
    pub(crate) fn empty_sets(&self, program: &Program) -> impl Iterator<Item = String> {
        let is_empty = |report: &&ConstraintReport| report.bound == f64::NEG_INFINITY;
        let place = if program.has_moving_sets() { " at this x" } else { "" };
        let constraints = self.constraints.iter().filter(is_empty).take(20);
        let constraints = constraints
            .map(move |c| format!("the index set of `{}` is empty{place}, so it asks nothing", c.name));
        let objective = is_empty(&&self.objective)
            .then(|| format!("the objective's index set is empty{place}, so it has no worst case"));
        objective.into_iter().chain(constraints)
    }
}

fn name_of(program: &Program, constraint: usize) -> Option<String> {
    let is_objective = matches!(program.source(constraint), Source::Objective | Source::Implied(None));
    (!is_objective).then(|| program.constraints()[constraint].name.clone())
}

/// An implied constraint's indices are not those of the model.
fn is_stated(program: &Program, constraint: usize) -> bool {
    !matches!(program.source(constraint), Source::Implied(_))
}

/// The stored points, once for each statement.
pub(crate) fn stored_points(program: &Program, cuts: &[Cut]) -> Vec<IndexPoint> {
    let mut seen = FxHashSet::default();
    let key =
        |cut: &Cut| (program.source(cut.constraint), cut.y.iter().map(|y| y.to_bits()).collect::<Vec<_>>());
    let describe = |cut: &Cut| IndexPoint {
        constraint: name_of(program, cut.constraint),
        y: Point::of_indices(&program.constraints()[cut.constraint].indices, &cut.y),
        undefined: None,
    };
    cuts.iter()
        .filter(|cut| !cut.y.is_empty() && is_stated(program, cut.constraint) && seen.insert(key(cut)))
        .map(describe)
        .collect()
}

/// Stored points as cuts for each part of their statement.
pub(crate) fn as_cuts(program: &Program, points: &[IndexPoint]) -> Vec<Cut> {
    let mut parts: FxHashMap<Option<String>, Vec<usize>> = FxHashMap::default();
    (0..program.constraints().len())
        .filter(|&c| is_stated(program, c))
        .for_each(|c| parts.entry(name_of(program, c)).or_default().push(c));
    let cut = |point: &IndexPoint, constraint: usize| {
        let y = program.constraints()[constraint].indices.iter().map(|index| point.y.get(&index.name));
        Some(Cut { constraint, y: y.collect::<Option<_>>()? })
    };
    let of_point = |point| {
        parts
            .get(&(point as &IndexPoint).constraint)
            .into_iter()
            .flatten()
            .filter_map(move |&c| cut(point, c))
    };
    points.iter().flat_map(of_point).collect()
}

/// The culprits of an infeasible model, and a sentence that names the first few.
pub(crate) fn conflict(program: &Program, culprits: &[Cut]) -> (Vec<IndexPoint>, String) {
    const SHOWN: usize = 8;
    let x: Vec<f64> = program.variables().iter().map(|variable| variable.at_fraction(0.5)).collect();
    let mut conflict: Vec<IndexPoint> = Vec::new();
    let mut seen = FxHashSet::default();
    for Cut { constraint, y } in culprits {
        let (operation, place) = program.blame_domain(*constraint, &x, y).unzip();
        let place = if is_stated(program, *constraint) { place.as_deref().unwrap_or(y) } else { &[] };
        if seen.insert((
            program.source(*constraint),
            operation,
            place.iter().map(|y| y.to_bits()).collect::<Vec<_>>(),
        )) {
            let y = Point::of_indices(&program.constraints()[*constraint].indices, place);
            conflict.push(IndexPoint { constraint: name_of(program, *constraint), y, undefined: operation });
        }
    }
    let describe = |point: &IndexPoint| {
        let name = point.constraint.as_ref().map_or("the objective".into(), |name| format!("`{name}`"));
        let place = if point.y.iter().len() > 0 { format!(" at {}", point.y) } else { String::new() };
        let need = point
            .undefined
            .map(|operation| format!(", where `{operation}` must have a value"))
            .unwrap_or_default();
        format!("{name}{place}{need}")
    };
    let mut shown: Vec<String> = conflict.iter().take(SHOWN).map(describe).collect();
    shown.extend((conflict.len() > SHOWN).then(|| format!("and {} more", conflict.len() - SHOWN)));
    let sentence = match &shown[..] {
        [] => "the objective has no value within the bounds".into(),
        [only] => format!("no point within the bounds meets {only}"),
        _ => format!("no point within the bounds meets all of: {}", shown.join("; ")),
    };
    (conflict, sentence)
}
