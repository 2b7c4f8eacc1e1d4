//! The certified oracle for the lower-level program.

mod bound;
mod polynomial;
mod quadratic;
mod search;
mod shaped;

use bound::{Bounder, Part};
use search::Search;
use sip_core::{Answer, Goal, Oracle, OracleError, Problem, Proven, Query};
use sip_interval::Interval;
use sip_model::Program;

use crate::Resources;

/// The nodes granted to a proof once the constraint is known to hold with nothing to spare.
const TOUCHING_EFFORT: u64 = 6000;
/// The nodes granted while no point is provably in the index set, which may have no interior.
const POINTLESS_EFFORT: u64 = 5000;

/// Maximises a constraint over its index set by branch and bound, and proves an upper bound.
///
/// It folds x in once, maximises terms that share no index one at a time, and bounds each box by
/// monotonicity and Taylor models (Makino and Berz, 2003), or by linear relaxations where conditions
/// cut through it. It stops as soon as the query's goal is met. See the crate's example.
pub struct GlobalOracle<'a> {
    program: &'a Program,
    resources: Resources,
    bounders: Vec<Bounder>,
}

impl<'a> GlobalOracle<'a> {
    /// An oracle for the constraints of `program`.
    pub fn new(program: &'a Program, resources: &Resources) -> Self {
        Self { program, resources: resources.clone(), bounders: vec![Bounder::default()] }
    }

    fn parts(&self, query: &Query) -> Vec<Part> {
        let (program, piece) = (self.program, &self.program.pieces()[query.constraint]);
        let fold = |tapes: &[_]| tapes.iter().map(|tape| program.fold_x(tape, query.x)).collect::<Vec<_>>();
        let (branches, conditions) = (fold(&piece.branches), fold(&piece.conditions));
        let indices = &program.constraints()[query.constraint].indices;
        let part = |branches, conditions, axes: Vec<usize>| {
            Part::new(branches, conditions, axes, &piece.index_box, indices)
        };
        match (&branches[..], &conditions[..]) {
            // A guard's allowance for rounding depends on all of its indices at once.
            ([only], []) if piece.guard.is_none() => {
                only.separate().into_iter().map(|(tape, axes)| part(vec![tape], Vec::new(), axes)).collect()
            }
            _ => vec![part(branches, conditions, (0..indices.len()).collect())],
        }
    }
}

impl Oracle for GlobalOracle<'_> {
    fn name(&self) -> &str {
        "global"
    }

    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        let program = self.program;
        let slack = |y: &[f64]| program.edge_slack(query.constraint, query.x, y);
        let is_guard = program.pieces()[query.constraint].guard.is_some();
        let slack: Option<&(dyn Fn(&[f64]) -> f64 + Sync)> = if is_guard { Some(&slack) } else { None };
        let parts = self.parts(query);
        let mut searches: Vec<Search> =
            parts.iter().map(|part| Search::new(part, slack, query, &mut self.bounders[0])).collect();
        let mut touching_since = None;
        let (upper, nodes) = loop {
            let upper = searches.iter().fold(Interval::ZERO, |sum, s| {
                sum + Interval::new(f64::NEG_INFINITY, s.upper().max(f64::MIN))
            });
            let upper = if searches.iter().any(|s| s.upper() == f64::NEG_INFINITY) {
                f64::NEG_INFINITY
            } else {
                upper.hi()
            };
            let (best, noise) =
                searches.iter().fold((0.0, 0.0), |(best, noise), s| (best + s.best(), noise + s.noise()));
            let nodes: u64 = searches.iter().map(Search::nodes).sum();

            let enough = enough(query, best, noise);
            if query.goal == Goal::Decide && (best - query.threshold).abs() <= 4.0 * noise {
                touching_since.get_or_insert(nodes);
            }
            let is_hopeless = touching_since.is_some_and(|since| nodes - since > TOUCHING_EFFORT)
                || best == f64::NEG_INFINITY && nodes > POINTLESS_EFFORT;
            let is_too_large = searches.iter().map(Search::bytes).sum::<usize>() > self.resources.memory;
            if upper <= enough || nodes >= query.effort || is_hopeless || is_too_large || query.stop.is_due()
            {
                break (upper, nodes);
            }
            let is_alone = searches.len() == 1;
            let widest = searches
                .iter_mut()
                .filter(|search| search.can_improve())
                .max_by(|a, b| a.gap().total_cmp(&b.gap()));
            let Some(search) = widest else { break (upper, nodes) };
            let target = if is_alone { enough } else { search.best() };
            search.advance(target, query, &self.resources, &mut self.bounders);
        };

        let indices = &program.constraints()[query.constraint].indices;
        let middle: Vec<f64> = indices.iter().map(|index| index.at_fraction(0.5)).collect();
        let mut points = Vec::new();
        if searches.iter().all(|search| search.best() > f64::NEG_INFINITY) {
            let mut worst = middle;
            searches.iter().for_each(|search| search.place_best(&mut worst));
            if let [only] = &mut searches[..] {
                points = only.other_peaks(&worst, 8 + 2 * query.x.len());
            }
            points.insert(0, worst);
        }
        let mut answer = Answer::new(points).with_bound(Proven::certified(upper));
        answer.nodes = nodes;
        answer.is_out_of_memory = searches.iter().map(Search::bytes).sum::<usize>() > self.resources.memory;
        Ok(answer)
    }
}

/// The bound at which the search may stop, given the best value found and its rounding error.
fn enough(query: &Query, best: f64, noise: f64) -> f64 {
    let resolved = best + query.tolerance.max(2.0 * noise);
    match query.goal {
        Goal::Locate(_) if best == f64::NEG_INFINITY => f64::MIN,
        Goal::Locate(share) => resolved.max(best + share * best.abs()),
        // The α test of Lemma 2.
        _ if best - noise > query.threshold => resolved.max(best / query.alpha),
        _ if best + noise < query.threshold && query.tolerance == 0.0 => query.threshold,
        _ => resolved.max(query.threshold),
    }
}
