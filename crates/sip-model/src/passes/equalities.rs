//! An equality becomes two inequalities that are `eq_tol` apart from it.

use super::{Claim, Draft, Role};
use crate::graph::Binary;

pub(super) fn widen_equalities(draft: &mut Draft, eq_tol: f64) {
    draft.replace_each(|Draft { graph, .. }, claim| {
        if claim.role != Role::Equality {
            return vec![claim];
        }
        let (sides, width) = ([claim.body(), graph.negate(claim.body())], graph.double(eq_tol));
        let widen = |side: usize| Claim {
            case: 2 * claim.case + side,
            role: Role::Side(eq_tol),
            ..claim.with_body(graph.binary(Binary::Sub, sides[side], width))
        };
        [0, 1].map(widen).into()
    });
}
