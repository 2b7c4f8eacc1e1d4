//! The syntax tree.

use std::ops::Bound;

use crate::cursor::Links;
use crate::error::Span;
use crate::lexer::{Symbol, Token};

pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) span: Span,
}

pub(super) enum Kind {
    Number(Symbol),
    Name(Symbol),
    Entry(Symbol, Box<Node>),
    Negate(Box<Node>),
    Power(Box<[Node; 2]>),
    Chain(Links<Node>),
    Call(Box<Call>),
}

pub(super) struct Call {
    pub(super) name: Token,
    pub(super) arguments: Vec<Node>,
    /// For `sum(e for i in a..b)` and its like.
    pub(super) loops: Vec<Loop>,
    /// A comma that may be a decimal one.
    pub(super) tight_comma: Option<Span>,
}

pub(super) struct Loop {
    pub(super) counter: Token,
    pub(super) range: [Node; 2],
}

/// Names that share their bounds: `a, b[1..n] in [lo, hi]`.
pub(super) struct Group {
    pub(super) names: Vec<(Token, Option<[Node; 2]>)>,
    pub(super) bounds: [Bound<Node>; 2],
    pub(super) span: Span,
    pub(super) is_integer: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    AtMost,
    AtLeast,
    Equal,
}

/// `a <= b`, or a chain such as `a <= e <= b`.
pub(super) struct Comparison {
    pub(super) first: Node,
    pub(super) links: Vec<(Sign, Span, Node)>,
}

/// The `for all` and `where` clauses.
#[derive(Default)]
pub(super) struct Quantifier {
    pub(super) indices: Vec<Group>,
    pub(super) conditions: Vec<Comparison>,
}

pub(super) enum Value {
    Scalar(Node),
    List(Vec<Node>),
}

pub(super) struct Definition {
    pub(super) name: Token,
    pub(super) parameters: Vec<Token>,
    pub(super) body: Node,
}

pub(super) struct Constraint {
    pub(super) label: Option<Token>,
    pub(super) comparison: Comparison,
    pub(super) loops: Vec<Loop>,
    pub(super) quantifier: Quantifier,
}

pub(super) enum Statement {
    Param(Token, Value),
    Var(Vec<Group>),
    Def(Definition),
    Objective { keyword: Span, is_maximum: bool, body: Node, quantifier: Quantifier },
    Constraint(Constraint),
}
