//! The syntax tree.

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
    Negate(Box<Node>),
    Chain(Links<Node>),
    /// An operand with its powers, transposes and subscripts, applied from left to right.
    Postfix(Box<(Node, Vec<Suffix>)>),
    /// `[a, b]`.
    Interval(Box<[Node; 2]>),
    /// `(a, b)`.
    Row(Box<[Node]>),
    /// `(a; b)`.
    Column(Box<[Node]>),
    Sum(Box<(Counter, Node)>),
}

pub(super) enum Suffix {
    Power(Node),
    Transpose,
    /// Arguments, or subscripts that count from 1.
    Round(Vec<Subscript>, Option<Span>),
    /// A subscript that counts from 0.
    Square(Subscript),
}

pub(super) enum Subscript {
    One(Node),
    Range(Box<[Node; 2]>),
    All,
}

/// `i = a:b`.
pub(super) struct Counter {
    pub(super) name: Token,
    pub(super) range: [Node; 2],
}

/// A constant, a variable or an argument.
pub(super) struct Declaration {
    pub(super) name: Token,
    pub(super) sizes: Vec<Node>,
    pub(super) value: Option<Node>,
    pub(super) is_overridden: bool,
}

pub(super) struct Function {
    pub(super) name: Token,
    pub(super) arguments: Vec<Declaration>,
    pub(super) locals: Vec<(Token, Node)>,
    pub(super) result: Node,
}

pub(super) enum Constraint {
    /// The mark is one of `= <= >= < > in`.
    Compare(Node, Token, Node),
    Integer(Node),
    Loop(Counter, Vec<Constraint>),
}

#[derive(Default)]
pub(super) struct File {
    pub(super) constants: Vec<Declaration>,
    pub(super) functions: Vec<Function>,
    pub(super) variables: Vec<Declaration>,
    pub(super) objective: Option<Node>,
    pub(super) constraints: Vec<Constraint>,
}
