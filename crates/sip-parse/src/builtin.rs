//! The functions of one argument that the formats share.

use sip_model::Expr;

pub(crate) type Unary = for<'b> fn(Expr<'b>) -> Expr<'b>;

const UNARY: [(&str, Unary); 15] = [
    ("abs", |a| a.abs()),
    ("sqrt", |a| a.sqrt()),
    ("exp", |a| a.exp()),
    ("log", |a| a.ln()),
    ("ln", |a| a.ln()),
    ("log10", |a| a.log10()),
    ("sin", |a| a.sin()),
    ("cos", |a| a.cos()),
    ("tan", |a| a.tan()),
    ("asin", |a| a.asin()),
    ("acos", |a| a.acos()),
    ("atan", |a| a.atan()),
    ("sinh", |a| a.sinh()),
    ("cosh", |a| a.cosh()),
    ("tanh", |a| a.tanh()),
];

/// The function of this name, in any letter case.
pub(crate) fn unary(name: &str) -> Option<Unary> {
    UNARY.iter().find(|(known, _)| name.eq_ignore_ascii_case(known)).map(|(_, function)| *function)
}

pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    UNARY.iter().map(|(name, _)| *name).chain(["pi", "min", "max", "sum"])
}
