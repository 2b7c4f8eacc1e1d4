//! A node of the graph as text, for messages that name a term.

use crate::graph::{Binary, Graph, Id, Node};
use crate::model::Declared;

/// The operations that are written out, nearest to the top first. The rest becomes `...`.
const SHOWN: usize = 12;

impl Graph {
    pub(crate) fn display(&self, root: Id, variables: &[Declared], indices: &[Declared]) -> String {
        let mut shown = vec![root];
        for next in 0.. {
            let Some(&id) = shown.get(next) else { break };
            let operations = self.node(id).operands().filter(|&id| self.node(id).operands().next().is_some());
            shown.extend(operations.take(SHOWN - shown.len()));
        }
        Printer { graph: self, variables, indices, shown }.text(root, 0)
    }
}

struct Printer<'a> {
    graph: &'a Graph,
    variables: &'a [Declared],
    indices: &'a [Declared],
    shown: Vec<Id>,
}

impl Printer<'_> {
    /// In brackets if it binds less tightly than `context`.
    fn text(&self, id: Id, context: u8) -> String {
        let (text, binding) = match self.graph.node(id) {
            Node::Variable(j) => (self.variables.get(j as usize).map_or("level", |v| &v.name).to_owned(), 4),
            Node::Index(index) => (self.indices[index as usize].name.clone(), 4),
            Node::Pi => ("pi".into(), 4),
            Node::Binary(..) | Node::Apply(..) if !self.shown.contains(&id) => ("...".into(), 4),
            Node::Apply(function, a) => (format!("{}({})", function.name(), self.text(a, 0)), 4),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            _ => match self.graph.range(id).mid() as f32 {
                number if number < 0.0 => (format!("{number:?}").trim_end_matches(".0").to_owned(), 1),
                number => (format!("{number:?}").trim_end_matches(".0").to_owned(), 4),
            },
        };
        if binding < context { format!("({text})") } else { text }
    }

    fn binary(&self, op: Binary, a: Id, b: Id) -> (String, u8) {
        let infix = |mark: &str, binding: u8, left: u8, right: u8| {
            (format!("{}{mark}{}", self.text(a, left), self.text(b, right)), binding)
        };
        match op {
            Binary::Sub if self.graph.node(a) == Node::Rational(0, 1) => (format!("-{}", self.text(b, 2)), 1),
            Binary::Add => infix(" + ", 1, 1, 1),
            Binary::Sub => infix(" - ", 1, 1, 2),
            Binary::Mul => infix("*", 2, 2, 2),
            Binary::Div => infix("/", 2, 2, 3),
            Binary::Pow => infix("^", 3, 4, 3),
            Binary::Min => (format!("min({})", infix(", ", 0, 0, 0).0), 4),
            Binary::Max => (format!("max({})", infix(", ", 0, 0, 0).0), 4),
        }
    }
}
