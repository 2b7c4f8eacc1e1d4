//! Shapes of expressions that several passes look for, and copies with parts replaced.

use rustc_hash::FxHashMap;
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

/// `root`, with the second node of each pair in the place of the first, which is no constant.
pub(super) fn replaced(graph: &mut Graph, root: Id, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
    let mut copies = FxHashMap::from_iter(pairs);
    for id in graph.below(root, |id| !graph.is_constant(id) && !copies.contains_key(&id)) {
        let copy = match graph.node(id) {
            _ if copies.contains_key(&id) => continue,
            _ if graph.is_constant(id) => id,
            Node::Binary(op, a, b) => graph.binary(op, copies[&a], copies[&b]),
            Node::Apply(function, a) => graph.apply(function, copies[&a]),
            _ => id,
        };
        copies.insert(id, copy);
    }
    copies[&root]
}
