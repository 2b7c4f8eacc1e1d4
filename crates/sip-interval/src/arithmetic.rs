//! The algebraic operations. Each takes its ends from the operands' ends, where it is monotone.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use crate::Interval;
use crate::round::{add_down, add_up, div_down, mul_down, mul_up, sqrt_down, sqrt_up};

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self { lo: add_down(self.lo, other.lo), hi: add_up(self.hi, other.hi) }
    }
}

impl AddAssign for Interval {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Add<f64> for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: f64) -> Self {
        self + Self::point(other)
    }
}

impl Sub<f64> for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: f64) -> Self {
        self + Self::point(-other)
    }
}

impl Mul<f64> for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        if self.is_empty() || !factor.is_finite() {
            return Self::EMPTY;
        }
        let (lo, hi) = if factor >= 0.0 { (self.lo, self.hi) } else { (self.hi, self.lo) };
        Self { lo: mul_down(lo, factor), hi: mul_up(hi, factor) }
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let (a, b) = if self.hi <= 0.0 { (-self, -other) } else { (self, other) };
        if a.lo >= 0.0 {
            Self {
                lo: mul_down(if b.lo >= 0.0 { a.lo } else { a.hi }, b.lo),
                hi: mul_up(if b.hi >= 0.0 { a.hi } else { a.lo }, b.hi),
            }
        } else {
            Self {
                lo: mul_down(a.lo, b.hi).min(mul_down(a.hi, b.lo)),
                hi: mul_up(a.lo, b.lo).max(mul_up(a.hi, b.hi)),
            }
        }
    }
}

/// Leaves out a divisor of exactly zero, where the quotient has no value.
impl Div for Interval {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() || other == Self::ZERO {
            return Self::EMPTY;
        }
        let (a, b) = if other.hi <= 0.0 { (-self, -other) } else { (self, other) };
        if b.lo < 0.0 {
            return if a == Self::ZERO { a } else { Self::ENTIRE };
        }
        let lowest = |numerator: f64| match (numerator >= 0.0, b.lo == 0.0) {
            (true, _) => div_down(numerator, b.hi),
            (false, true) => f64::NEG_INFINITY,
            (false, false) => div_down(numerator, b.lo),
        };
        Self { lo: lowest(a.lo), hi: -lowest(-a.hi) }
    }
}

impl Interval {
    /// The absolute value.
    #[inline]
    pub fn abs(self) -> Self {
        if self.contains(0.0) {
            Self { lo: 0.0, hi: self.magnitude() }
        } else if self.hi < 0.0 {
            -self
        } else {
            self
        }
    }

    /// The smaller of two numbers, one from each.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { lo: self.lo.min(other.lo), hi: self.hi.min(other.hi) }
    }

    /// The larger of two numbers, one from each.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    /// The square, which unlike `self * self` is never negative.
    #[inline]
    pub fn square(self) -> Self {
        let size = self.abs();
        Self { lo: mul_down(size.lo, size.lo), hi: mul_up(size.hi, size.hi) }
    }

    /// The square root of the part that is not negative.
    pub fn sqrt(self) -> Self {
        let inside = self.intersect(Self::NON_NEGATIVE);
        Self { lo: sqrt_down(inside.lo), hi: sqrt_up(inside.hi) }
    }

    /// An integer power. The zeroth is 1, also of zero.
    #[inline]
    pub fn powi(self, exponent: i32) -> Self {
        match exponent {
            _ if self.is_empty() => self,
            0 => Self::ONE,
            1 => self,
            2 => self.square(),
            ..0 => Self::ONE / self.positive_power(exponent.unsigned_abs()),
            _ => self.positive_power(exponent.unsigned_abs()),
        }
    }

    fn positive_power(self, exponent: u32) -> Self {
        let down = |x: f64| power_by_squaring(x, exponent, mul_down);
        let up = |x: f64| power_by_squaring(x, exponent, mul_up);
        let base = if exponent.is_multiple_of(2) { self.abs() } else { self };
        Self {
            lo: if base.lo >= 0.0 { down(base.lo) } else { -up(-base.lo) },
            hi: if base.hi >= 0.0 { up(base.hi) } else { -down(-base.hi) },
        }
    }
}

/// With no negative factor, rounding every product one way rounds the power that way.
#[inline]
fn power_by_squaring(base: f64, exponent: u32, multiply: impl Fn(f64, f64) -> f64) -> f64 {
    (0..exponent.ilog2()).rev().fold(base, |power, bit| {
        let squared = multiply(power, power);
        if exponent >> bit & 1 == 1 { multiply(squared, base) } else { squared }
    })
}
