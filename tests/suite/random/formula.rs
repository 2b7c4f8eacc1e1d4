//! Random expressions, with an evaluator that shares nothing with the tapes but single interval
//! operations at points.

use std::fmt;

use fastrand::Rng;
use sip_interval::Interval;

use super::pick;

#[derive(Clone)]
pub(super) enum Formula {
    /// In hundredths.
    Number(i32),
    Name(usize),
    Call(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

use Formula::{Binary, Call, Name, Number};

/// The inputs' names, by position.
pub(super) const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
pub(super) const FUNCTIONS: [&str; 28] = [
    "abs",
    "sqrt",
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "expm1",
    "log1p",
    "exp2",
    "log2",
    "cbrt",
    "asinh",
    "acosh",
    "atanh",
    "erf",
    "erfc",
    "chebyshev 2",
    "chebyshev 9",
    "legendre 3",
    "legendre 8",
    "legendre 21",
];

impl Formula {
    /// Anything that the language allows, in the first `inputs` names.
    pub(super) fn any(rng: &mut Rng, inputs: usize, depth: u32) -> Self {
        if depth == 0 {
            return if rng.u8(..4) == 0 {
                Number(pick(rng, &[0, 100, -100, 50, 30, -170, 200, 1]))
            } else {
                Name(rng.usize(..inputs))
            };
        }
        let below = |rng: &mut Rng| {
            let depth = rng.u32(depth / 2..depth);
            Box::new(Self::any(rng, inputs, depth))
        };
        let first = below(rng);
        match rng.u8(..16) {
            0..4 => Call(pick(rng, &FUNCTIONS), first),
            4 | 5 => Binary(
                "^",
                first,
                Box::new(Number(pick(rng, &[200, 200, 300, 400, 500, -100, -200, 50, 150, 30, -50]))),
            ),
            6 => Binary(
                pick(rng, &["*", "-", "+"]),
                first.clone(),
                Box::new(Call(pick(rng, &["log", "sin", "abs"]), first)),
            ),
            8 if rng.bool() => Binary("hypot", first, below(rng)),
            7 if !first.is_constant() => Binary("^", below(rng), first),
            _ => {
                Binary(pick(rng, &["+", "+", "-", "-", "*", "*", "*", "/", "min", "max"]), first, below(rng))
            }
        }
    }

    /// A long sum of waves, whose angles are affine in the inputs or in one function of them.
    pub(super) fn waves(rng: &mut Rng, inputs: usize) -> Self {
        let arguments =
            if rng.bool() { (0..inputs).map(Name).collect() } else { vec![Self::any(rng, inputs, 1)] };
        let plus = |sum: Self, factor: i32, term: Self| {
            Binary("+", Box::new(sum), Box::new(Binary("*", Box::new(Number(factor)), Box::new(term))))
        };
        let highest = pick(rng, &[30, 300, 3000]);
        (0..rng.usize(6..40)).fold(Number(0), |sum, _| {
            let phase = Number(rng.i32(-300..300));
            let angle =
                arguments.iter().fold(phase, |angle, a| plus(angle, rng.i32(-highest..highest), a.clone()));
            plus(sum, rng.i32(-100..100), Call(pick(rng, &["sin", "cos"]), Box::new(angle)))
        })
    }

    fn is_constant(&self) -> bool {
        match self {
            Number(_) => true,
            Name(_) => false,
            Call(_, a) => a.is_constant(),
            Binary(_, a, b) => a.is_constant() && b.is_constant(),
        }
    }

    /// A tight enclosure of the value; none unless it certainly has one.
    pub(super) fn at(&self, point: &[f64]) -> Option<Interval> {
        let value = match self {
            Number(hundredths) => Interval::point(f64::from(*hundredths)) / Interval::point(100.0),
            Name(input) => Interval::point(point[*input]),
            Call(name, argument) => match (*name, argument.at(point)?) {
                ("abs", a) => a.abs(),
                ("sqrt", a) if a.lo() >= 0.0 => a.sqrt(),
                ("exp", a) => a.exp(),
                ("log", a) if a.lo() > 0.0 => a.ln(),
                ("sin", a) => a.sin(),
                ("cos", a) => a.cos(),
                ("tan", a) => a.tan(),
                ("asin", a) if a.magnitude() <= 1.0 => a.asin(),
                ("acos", a) if a.magnitude() <= 1.0 => a.acos(),
                ("atan", a) => a.atan(),
                ("sinh", a) => a.sinh(),
                ("cosh", a) => a.cosh(),
                ("tanh", a) => a.tanh(),
                ("expm1", a) => a.exp_m1(),
                ("log1p", a) if a.lo() > -1.0 => a.ln_1p(),
                ("exp2", a) => a.exp2(),
                ("log2", a) if a.lo() > 0.0 => a.log2(),
                ("cbrt", a) => a.cbrt(),
                ("asinh", a) => a.asinh(),
                ("acosh", a) if a.lo() >= 1.0 => a.acosh(),
                ("atanh", a) if a.magnitude() < 1.0 => a.atanh(),
                ("erf", a) => a.erf(),
                ("erfc", a) => a.erfc(),
                (name, a) => orthogonal(name.split_once(' ')?, a),
            },
            Binary(name, left, right) => match (*name, left.at(point)?, right.at(point)?) {
                ("+", a, b) => a + b,
                ("-", a, b) => a - b,
                ("*", a, b) => a * b,
                ("/", a, b) if !b.contains(0.0) => a / b,
                ("min", a, b) => a.min(b),
                ("max", a, b) => a.max(b),
                ("hypot", a, b) => (a.square() + b.square()).sqrt(),
                ("^", a, b) if a.contains(0.0) && b.lo() < 0.0 => return None,
                ("^", a, b) if matches!(**right, Number(n) if n % 100 == 0) => a.powi(b.lo() as i32),
                ("^", a, b) if a.lo() >= 0.0 => a.pow(b),
                _ => return None,
            },
        };
        value.is_bounded().then_some(value)
    }
}

/// By the textbook recurrences, which the tapes do not use.
fn orthogonal((family, degree): (&str, &str), t: Interval) -> Interval {
    let step = |(before, now): (Interval, Interval), n: i32| match (family, f64::from(n)) {
        ("chebyshev", _) => (now, t * now * 2.0 - before),
        (_, n) => (now, (t * now * (2.0 * n + 1.0) - before * n) / Interval::point(n + 1.0)),
    };
    (1..degree.parse().unwrap()).fold((Interval::ONE, t), step).1
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Number(hundredths) => write!(f, "({})", f64::from(*hundredths) / 100.0),
            Name(input) => f.write_str(NAMES[*input]),
            Call(name, a) if let Some((family, degree)) = name.split_once(' ') => {
                write!(f, "{family}({degree}, {a})")
            }
            Call(name, a) => write!(f, "{name}({a})"),
            Binary(name @ ("min" | "max" | "hypot"), a, b) => write!(f, "{name}({a}, {b})"),
            Binary(name, a, b) => write!(f, "({a} {name} {b})"),
        }
    }
}

/// A box whose ends are doubles with short decimals, from tiny to wide, often with an end at 0 or 1.
pub(super) fn random_box(rng: &mut Rng, inputs: usize) -> Vec<Interval> {
    let side = |_| {
        let (start, width) = (
            f64::from(rng.i32(-16..16)) / 8.0,
            pick(rng, &[4.0, 2.0, 1.0, 1.0, 0.25, 0.03125, 0.000_976_562_5, 0.0]),
        );
        let start = pick(rng, &[start, start, start, 0.0, -width, 1.0 - width]);
        Interval::new(start, start + width)
    };
    (0..inputs).map(side).collect()
}

/// `a in [lo, hi], b in ...` for these positions of a box.
pub(super) fn declare(sides: &[Interval], positions: std::ops::Range<usize>) -> String {
    positions
        .map(|k| format!("{} in [{}, {}]", NAMES[k], sides[k].lo(), sides[k].hi()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// A point of the box, often on a face.
pub(super) fn sample(rng: &mut Rng, sides: &[Interval]) -> Vec<f64> {
    sides.iter().map(|side| side.clamp(side.lo() + side.width() * (1.4 * rng.f64() - 0.2))).collect()
}

/// The model, unless a constant in it has no value.
pub(super) fn try_parse(text: &str) -> Option<sip_solver::Model> {
    match sip_parse::parse(text.as_bytes(), &sip_parse::Options::default()) {
        Ok(parsed) => Some(parsed.model),
        Err(error) if error.message().contains("has no value") || error.message().contains("cannot tell") => {
            None
        }
        Err(error) => panic!("{error}"),
    }
}
