//! Shapes of expressions that several passes look for.

use sip_interval::Interval;
use sip_tape::Function;

use crate::graph::{Binary, Graph, Id, Node, has};

/// For u², however it is written: u.
pub(super) fn base_of_square(graph: &Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Binary(Binary::Mul, a, b) if a == b => Some(a),
        Node::Binary(Binary::Pow, a, b) if graph.range(b) == Interval::point(2.0) => Some(a),
        Node::Apply(Function::Powi(2), a) => Some(a),
        _ => None,
    }
}

pub(super) fn indices_in(graph: &Graph, root: Id) -> Vec<u32> {
    let nodes = graph.below(root, |id| graph.has(id, has::INDEX)).into_iter();
    nodes.filter_map(|id| if let Node::Index(index) = graph.node(id) { Some(index) } else { None }).collect()
}
