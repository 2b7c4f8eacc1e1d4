//! Numbers that carry a proof, and numbers that do not.

/// What a claim rests on, from the strongest to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Guarantee {
    /// Outward-rounded arithmetic alone.
    Certified,
    /// Also a plugin's or a caller's word, or that an operand within rounding of its domain is inside.
    Trusted,
    /// A local search.
    Heuristic,
}

impl Guarantee {
    /// The name used in results.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Certified => "certified",
            Self::Trusted => "trusted",
            Self::Heuristic => "heuristic",
        }
    }
}

/// A bound that holds over a whole set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Proven {
    value: f64,
    guarantee: Guarantee,
}

impl Proven {
    /// A bound from outward-rounded arithmetic.
    pub fn certified(value: f64) -> Self {
        Self { value, guarantee: Guarantee::Certified }
    }

    /// A bound on the word of whoever computed it.
    pub fn trusted(value: f64) -> Self {
        Self { value, guarantee: Guarantee::Trusted }
    }

    /// A bound that follows from this one.
    pub(crate) fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// The bound.
    pub fn value(self) -> f64 {
        self.value
    }

    /// What it rests on.
    pub fn guarantee(self) -> Guarantee {
        self.guarantee
    }
}

/// A function's value at one point, which says nothing about any other point.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Attained(pub f64);
