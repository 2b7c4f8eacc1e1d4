//! The interval as a set: ends, size, intersection and hull.

use crate::round::{add_up, library_down, library_up};

/// A closed set of real numbers. An infinite end means that there is no bound on that side.
///
/// The empty set has NaN ends, so neither `hi() <= 0.0` nor `lo() > 0.0` holds for it by accident.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

impl Interval {
    /// No numbers: the result of an operation that is defined nowhere on its operands.
    pub const EMPTY: Self = Self { lo: f64::NAN, hi: f64::NAN };
    /// All real numbers.
    pub const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    /// Zero and everything above it.
    pub const NON_NEGATIVE: Self = Self { lo: 0.0, hi: f64::INFINITY };
    /// Zero and everything below it.
    pub const NON_POSITIVE: Self = Self { lo: f64::NEG_INFINITY, hi: 0.0 };
    /// From −1 to 1.
    pub const UNIT: Self = Self { lo: -1.0, hi: 1.0 };
    /// Exactly zero.
    pub const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    /// Exactly one.
    pub const ONE: Self = Self { lo: 1.0, hi: 1.0 };
    /// The two doubles around π.
    pub const PI: Self = Self { lo: std::f64::consts::PI, hi: std::f64::consts::PI.next_up() };

    /// The real numbers from `lo` to `hi`; empty if there are none.
    #[inline]
    pub fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY { Self { lo, hi } } else { Self::EMPTY }
    }

    /// One finite number; empty for any other `x`.
    #[inline]
    pub fn point(x: f64) -> Self {
        if x.is_finite() { Self { lo: x, hi: x } } else { Self::EMPTY }
    }

    /// From `-radius` to `radius`. A radius that is NaN bounds nothing, and gives every number.
    #[inline]
    pub fn symmetric(radius: f64) -> Self {
        if radius >= 0.0 { Self { lo: -radius, hi: radius } } else { Self::ENTIRE }
    }

    /// Holds every real number whose nearest double is `x`.
    pub fn around(x: f64) -> Self {
        Self::new(x.next_down(), x.next_up())
    }

    pub(crate) fn from_library(value: f64) -> Self {
        Self { lo: library_down(value), hi: library_up(value) }
    }

    /// The lower end.
    #[inline]
    pub fn lo(self) -> f64 {
        self.lo
    }

    /// The upper end.
    #[inline]
    pub fn hi(self) -> f64 {
        self.hi
    }

    /// Whether it holds no number.
    #[inline]
    pub fn is_empty(self) -> bool {
        !(self.lo <= self.hi)
    }

    /// Whether it holds exactly one number.
    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    /// Whether both ends are finite.
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// Whether `x` lies inside.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether both ends lie inside `other`; false for the empty set.
    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// The distance between the ends, rounded to nearest: for heuristics, not for proofs.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// A finite number inside: the middle, or the one nearest to zero if an end is infinite.
    #[inline]
    pub fn mid(self) -> f64 {
        let middle = 0.5 * self.lo + 0.5 * self.hi;
        self.clamp(if middle.is_finite() { middle } else { 0.0 })
    }

    /// An upper bound on the distance from `centre` to any number inside.
    #[inline]
    pub fn radius_about(self, centre: f64) -> f64 {
        add_up(self.hi, -centre).max(add_up(centre, -self.lo))
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        (-self.lo).max(self.hi)
    }

    /// The number inside that is nearest to `x`.
    #[inline]
    pub fn clamp(self, x: f64) -> f64 {
        let above = if x >= self.lo { x } else { self.lo };
        if above <= self.hi { above } else { self.hi }
    }

    /// The numbers in both.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        if self.lo <= other.hi && other.lo <= self.hi {
            Self {
                lo: if self.lo > other.lo { self.lo } else { other.lo },
                hi: if self.hi < other.hi { self.hi } else { other.hi },
            }
        } else {
            Self::EMPTY
        }
    }

    /// The smallest interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The smallest interval that holds all the integers inside.
    pub fn integers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor())
    }

    /// The two halves, or `None` if no double lies strictly between the ends.
    pub fn bisect(self) -> Option<(Self, Self)> {
        let middle = self.mid();
        (self.lo < middle && middle < self.hi)
            .then_some((Self { lo: self.lo, hi: middle }, Self { lo: middle, hi: self.hi }))
    }
}
