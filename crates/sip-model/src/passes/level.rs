//! A worst-case or kinked objective becomes one more variable, its level, that bounds it from above.

use sip_interval::Interval;

use super::kinks::parts;
use super::{Draft, Role};
use crate::graph::{Binary, Node};

pub(super) fn bound_objective_by_a_level(draft: &mut Draft) {
    draft.replace_each(|draft, claim| {
        if claim.role != Role::Objective {
            return vec![claim];
        }
        let (graph, body) = (&mut draft.graph, claim.body());
        // Over an index set that may be empty, the worst case has no floor.
        if claim.conditions.is_empty() && !graph.range(body).is_empty() {
            draft.objective_range = Interval::new(graph.range(body).lo(), f64::INFINITY);
        }
        if claim.indices.is_empty() && claim.conditions.is_empty() && parts(graph, body).len() == 1 {
            return Vec::new();
        }
        draft.has_level = true;
        draft.objective = graph.leaf(Node::Variable(draft.variables.len() as u32), draft.objective_range);
        vec![claim.with_body(graph.binary(Binary::Sub, body, draft.objective))]
    });
}
