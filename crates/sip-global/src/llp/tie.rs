//! A second search, with exact arithmetic, for a constraint that holds with nothing to spare.

use std::num::NonZero;

use sip_core::Query;
use sip_interval::Interval;
use sip_model::Program;
use sip_model::internal::Side;
use sip_tape::Workspace;

use super::bound::Bounder;
use super::cell::End;
use super::part::{Part, Purpose};
use super::referee::Referee;
use super::search::Search;
use crate::Resources;

/// Ties at corners and faces take a few nodes each. One that takes more lies inside, and has no proof.
const EFFORT: u64 = 1000;
/// A bound on a box gathers more rounding than one value does, but hardly this many times as much.
const ROUNDING: f64 = 100.0;

/// Tries to prove a tie, after a search that left the bound `upper` and no point higher than `worst`.
/// Returns a bound and the nodes spent on it, or nothing if there is no sign of a tie.
pub(super) fn settle(
    program: &Program,
    query: &Query,
    worst: &[f64],
    upper: f64,
    bounders: &mut Vec<Bounder>,
) -> Option<(f64, u64)> {
    let part = Part::whole(program, query, Purpose::Tie(Referee::new(program, query)));
    if !may_be_tied(&part, worst, (query.tolerance > 0.0).then_some(upper)) {
        return None;
    }
    // Its nodes are too few to be worth threads or to fill the memory.
    let resources = Resources::new(Some(NonZero::<usize>::MIN), usize::MAX);
    let mut search = Search::new(&part, query, &mut bounders[0]);
    while search.may_reach(query.threshold)
        && search.nodes() < EFFORT.min(query.effort)
        && !query.stop.is_due()
    {
        search.advance(query.threshold, query, &resources, bounders);
    }
    Some((search.upper(), search.nodes()))
}

/// Whether the worst point is within rounding of the threshold, and not above it in exact arithmetic.
/// A query with a tolerance is content with its `rough_bound`, unless that is within rounding too.
fn may_be_tied(part: &Part, worst: &[f64], rough_bound: Option<f64>) -> bool {
    let Some(referee) = part.referee() else { return false };
    let side = |(axis, &y): (usize, &f64)| match (part.end(axis, End::Lower), part.end(axis, End::Upper)) {
        (lower, _) if lower.contains(y) => (lower, Side::Lower),
        (_, upper) if upper.contains(y) => (upper, Side::Upper),
        _ => (Interval::point(y), Side::Within(Interval::point(y))),
    };
    let (enclosures, sides): (Vec<_>, Vec<_>) = worst.iter().enumerate().map(side).unzip();
    let value = part.branches[0].range(&enclosures, &mut Workspace::default());
    referee.looks_tied(value)
        && rough_bound
            .is_none_or(|bound| bound - referee.threshold <= ROUNDING * value.width().max(f64::EPSILON))
        && referee.bound(&sides) <= referee.threshold
}
