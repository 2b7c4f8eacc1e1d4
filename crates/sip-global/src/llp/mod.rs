//! The certified oracle for the lower-level program.

mod bound;
mod part;
mod polynomial;
mod quadratic;
mod search;
mod shaped;

use bound::Bounder;
use part::Part;
use search::{Search, Slack};
use sip_core::{Answer, Goal, Oracle, OracleError, Problem, Proven, Query};
use sip_interval::Interval;
use sip_model::Program;

use crate::Resources;

/// The nodes granted to a proof once the constraint is known to hold with nothing to spare.
const TOUCHING_EFFORT: u64 = 6000;
/// The nodes granted while no point is provably in the index set, which may have no interior.
const POINTLESS_EFFORT: u64 = 5000;
/// The same, once some point is known: a few doubles may lie exactly on a curve.
const STRAY_POINT_EFFORT: u64 = 100_000;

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

    /// Advances the part with the widest gap, until the goal is met or out of reach.
    fn refine(&mut self, searches: &mut [Search], query: &Query) -> Total {
        let (is_alone, mut effort) = (searches.len() == 1, query.effort);
        loop {
            let total = Total::of(searches);
            let enough = enough(query, total.best, total.noise);
            if query.goal == Goal::Decide && (total.best - query.threshold).abs() <= 4.0 * total.noise {
                effort = effort.min(total.nodes + TOUCHING_EFFORT);
            }
            let is_spent = total.nodes >= effort
                || total.best == f64::NEG_INFINITY && total.nodes > POINTLESS_EFFORT
                || searches.iter().any(|search| search.pointless() > STRAY_POINT_EFFORT);
            if total.upper <= enough || is_spent || total.bytes > self.resources.memory || query.stop.is_due()
            {
                return total;
            }
            let open = searches.iter_mut().filter(|search| search.can_improve());
            let Some(widest) = open.max_by(|a, b| a.gap().total_cmp(&b.gap())) else { return total };
            widest.advance(
                if is_alone { enough } else { widest.best() },
                query,
                &self.resources,
                &mut self.bounders,
            );
        }
    }

    /// The best point, and then any other violated peaks.
    fn points(&self, searches: &mut [Search], query: &Query) -> Vec<Vec<f64>> {
        if searches.iter().any(|search| search.best() == f64::NEG_INFINITY) {
            return Vec::new();
        }
        let indices = &self.program.constraints()[query.constraint].indices;
        let mut worst: Vec<f64> = indices.iter().map(|index| index.at_fraction(0.5)).collect();
        searches.iter().for_each(|search| search.place_best(&mut worst));
        let others =
            if let [only] = searches { only.other_peaks(&worst, 8 + 2 * query.x.len()) } else { Vec::new() };
        [worst].into_iter().chain(others).collect()
    }
}

impl Oracle for GlobalOracle<'_> {
    fn name(&self) -> &str {
        "global"
    }

    fn maximize(&mut self, query: &Query) -> Result<Answer, OracleError> {
        let program = self.program;
        let slack = |y: &[f64]| program.edge_slack(query.constraint, query.x, y);
        let slack: Slack = program.pieces()[query.constraint].guard.as_ref().map(|_| &slack as _);
        let parts = self.parts(query);
        let mut searches: Vec<Search> =
            parts.iter().map(|part| Search::new(part, slack, query, &mut self.bounders[0])).collect();
        let total = self.refine(&mut searches, query);
        let mut answer =
            Answer::new(self.points(&mut searches, query)).with_bound(Proven::certified(total.upper));
        (answer.nodes, answer.is_out_of_memory) = (total.nodes, total.bytes > self.resources.memory);
        Ok(answer)
    }
}

/// The searches of all parts, added up.
struct Total {
    upper: f64,
    best: f64,
    noise: f64,
    nodes: u64,
    bytes: usize,
}

impl Total {
    fn of(searches: &[Search]) -> Self {
        // Only a part with no point at all has a bound of −∞, which makes this sum empty.
        let upper = searches
            .iter()
            .fold(Interval::ZERO, |sum, search| sum + Interval::new(f64::NEG_INFINITY, search.upper()));
        Self {
            upper: if upper.is_empty() { f64::NEG_INFINITY } else { upper.hi() },
            best: searches.iter().map(Search::best).sum(),
            noise: searches.iter().map(Search::noise).sum(),
            nodes: searches.iter().map(Search::nodes).sum(),
            bytes: searches.iter().map(Search::bytes).sum(),
        }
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
