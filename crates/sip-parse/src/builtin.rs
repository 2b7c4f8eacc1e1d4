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

/// A `.sip` file that has a name of its own with one of these spellings does without the function.
const UNRESERVED: [(&str, Unary); 10] = [
    ("expm1", |a| a.exp_m1()),
    ("log1p", |a| a.ln_1p()),
    ("exp2", |a| a.exp2()),
    ("log2", |a| a.log2()),
    ("cbrt", |a| a.cbrt()),
    ("asinh", |a| a.asinh()),
    ("acosh", |a| a.acosh()),
    ("atanh", |a| a.atanh()),
    ("erf", |a| a.erf()),
    ("erfc", |a| a.erfc()),
];

/// The function of this name, in any letter case.
pub(crate) fn unary(name: &str) -> Option<Unary> {
    UNARY
        .iter()
        .chain(&UNRESERVED)
        .find(|(known, _)| name.eq_ignore_ascii_case(known))
        .map(|(_, function)| *function)
}

/// The further functions and the keywords of `.sip` that a file may take for names of its own.
const WORDS: [&str; 17] = [
    "real",
    "imag",
    "conj",
    "length",
    "concat",
    "transpose",
    "norm",
    "chebyshev",
    "legendre",
    "bspline",
    "diff",
    "if",
    "then",
    "else",
    "or",
    "exists",
    "integral",
];

pub(crate) fn is_unreserved(name: &str) -> bool {
    unreserved_names().chain(WORDS).any(|known| name.eq_ignore_ascii_case(known)) || is_infinity(name)
}

pub(crate) fn is_infinity(name: &str) -> bool {
    ["inf", "infinity", "oo"].iter().any(|word| name.eq_ignore_ascii_case(word))
}

fn unreserved_names<'a>() -> impl Iterator<Item = &'a str> {
    UNRESERVED.iter().map(|(name, _)| *name).chain(["hypot"])
}

pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    UNARY.iter().map(|(name, _)| *name).chain(["pi", "min", "max", "sum"]).chain(unreserved_names())
}
