//! Transcendental functions: `pxfm` at the ends, widened outward, plus any extremum between them.

use std::cell::Cell;

use crate::Interval;

/// Less than π, so an interval this wide holds at most one zero of sine and one of cosine.
const UNDER_HALF_A_TURN: f64 = 3.0;
/// More than 2π.
const OVER_A_TURN: f64 = 6.3;
const ABOVE_MINUS_ONE: Interval = Interval { lo: -1.0, hi: f64::INFINITY };

/// Whether `power` is exactly 2 to the `exponent`, as its bits show.
fn is_power_of_two(power: f64, exponent: f64) -> bool {
    let (biased, fraction) = (power.to_bits() >> 52, power.to_bits() << 12);
    power.is_normal() && power > 0.0 && fraction == 0 && biased as f64 - 1023.0 == exponent
}

/// The constraints of one node ask for the same few angles again and again.
fn remembered_sin_cos(angle: f64) -> (f64, f64) {
    const PLACE_BITS: u32 = 6;
    type Entry = Cell<(u64, (f64, f64))>;
    thread_local! {
        static LATEST: [Entry; 1 << PLACE_BITS] = const { [const { Cell::new((0, (0.0, 1.0))) }; _] };
    }
    LATEST.with(|latest| {
        let bits = angle.to_bits();
        let entry = &latest[(bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - PLACE_BITS)) as usize];
        if entry.get().0 != bits {
            entry.set((bits, pxfm::f_sincos(angle)));
        }
        entry.get().1
    })
}

impl Interval {
    /// The image under an increasing `function`, whose value at `exact.0` is exactly `exact.1`.
    #[inline]
    fn increasing(self, function: fn(f64) -> f64, exact: (f64, f64)) -> Self {
        if self.is_empty() {
            return self;
        }
        let low = Self::from_library(function(self.lo));
        let high = if self.is_point() { low } else { Self::from_library(function(self.hi)) };
        Self {
            lo: if self.lo >= exact.0 { low.lo.max(exact.1) } else { low.lo },
            hi: if self.hi <= exact.0 { high.hi.min(exact.1) } else { high.hi },
        }
    }

    /// The image under an increasing `function`. An end is not widened where `is_exact` proves, from
    /// an argument and the library's value there, that this is the true value.
    fn increasing_and_often_exact(self, function: fn(f64) -> f64, is_exact: fn(f64, f64) -> bool) -> Self {
        let at = |x: f64| match function(x) {
            value if value.is_finite() && is_exact(x, value) => Self::point(value),
            value => Self::from_library(value),
        };
        if self.is_empty() { self } else { Self { lo: at(self.lo).lo, hi: at(self.hi).hi } }
    }

    /// The exponential.
    pub fn exp(self) -> Self {
        self.increasing(pxfm::f_exp, (0.0, 1.0)).intersect(Self::NON_NEGATIVE)
    }

    /// The natural logarithm of the positive part.
    pub fn ln(self) -> Self {
        if !(self.hi > 0.0) {
            return Self::EMPTY;
        }
        self.intersect(Self::NON_NEGATIVE).increasing(pxfm::f_log, (1.0, 0.0))
    }

    /// eˣ − 1.
    pub fn exp_m1(self) -> Self {
        self.increasing(pxfm::f_expm1, (0.0, 0.0)).intersect(ABOVE_MINUS_ONE)
    }

    /// ln(1 + x) of the part above −1.
    pub fn ln_1p(self) -> Self {
        if !(self.hi > -1.0) {
            return Self::EMPTY;
        }
        self.intersect(ABOVE_MINUS_ONE).increasing(pxfm::f_log1p, (0.0, 0.0))
    }

    /// 2ˣ.
    pub fn exp2(self) -> Self {
        self.increasing_and_often_exact(pxfm::f_exp2, |x, value| is_power_of_two(value, x))
            .intersect(Self::NON_NEGATIVE)
    }

    /// The logarithm to base two of the positive part.
    pub fn log2(self) -> Self {
        if !(self.hi > 0.0) {
            return Self::EMPTY;
        }
        self.intersect(Self::NON_NEGATIVE).increasing_and_often_exact(pxfm::f_log2, is_power_of_two)
    }

    /// The cube root, which has the sign of its argument.
    pub fn cbrt(self) -> Self {
        self.increasing_and_often_exact(pxfm::f_cbrt, |x, root| Self::point(root).powi(3) == Self::point(x))
    }

    /// The part that is not negative, raised to a real power. `0^0` is 1, and a negative power of
    /// zero has no value.
    pub fn pow(self, exponent: Self) -> Self {
        let base = self.intersect(Self::NON_NEGATIVE).abs();
        if base.is_empty() || exponent.is_empty() || base.hi == 0.0 && exponent.hi < 0.0 {
            return Self::EMPTY;
        }
        let corner = |base: f64, exponent: f64| match (base, exponent) {
            (1.0, _) | (_, 0.0) => Self::ONE,
            (0.0, 0.0..) => Self::ZERO,
            _ => Self::from_library(pxfm::f_pow(base, exponent)),
        };
        // Monotone in each argument while the other is fixed, so the extremes lie at corners.
        let along = |exponent: f64| corner(base.lo, exponent).hull(corner(base.hi, exponent));
        let low = along(exponent.lo);
        if exponent.is_point() { low } else { low.hull(along(exponent.hi)) }.intersect(Self::NON_NEGATIVE)
    }

    /// The sine.
    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine.
    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The sine and the cosine, for the price of one.
    pub fn sin_cos(self) -> (Self, Self) {
        let width = self.width();
        if self.is_empty() {
            (self, self)
        } else if width < UNDER_HALF_A_TURN {
            self.sin_cos_of_short_arc()
        } else if let Some((left, right)) = self.bisect().filter(|_| width < OVER_A_TURN) {
            let (left, right) = (left.sin_cos(), right.sin_cos());
            (left.0.hull(right.0), left.1.hull(right.1))
        } else {
            (Self::UNIT, Self::UNIT)
        }
    }

    fn sin_cos_of_short_arc(self) -> (Self, Self) {
        let enclose = |x: f64, (sin, cos): (f64, f64)| match x {
            0.0 => (Self::ZERO, Self::ONE),
            _ => (Self::from_library(sin), Self::from_library(cos)),
        };
        let start = remembered_sin_cos(self.lo);
        let end = if self.is_point() { start } else { remembered_sin_cos(self.hi) };
        let (first, last) = (enclose(self.lo, start), enclose(self.hi, end));
        // An extremum lies inside exactly when the slope changes sign, and the library's signs are exact.
        let with_extremum = |ends: Self, slope_before: f64, slope_after: f64| Self {
            lo: if slope_before < 0.0 && slope_after > 0.0 { -1.0 } else { ends.lo.max(-1.0) },
            hi: if slope_before > 0.0 && slope_after < 0.0 { 1.0 } else { ends.hi.min(1.0) },
        };
        (
            with_extremum(first.0.hull(last.0), start.1, end.1),
            with_extremum(first.1.hull(last.1), -start.0, -end.0),
        )
    }

    /// The tangent; every number if a pole may lie inside.
    pub fn tan(self) -> Self {
        if self.cos().contains(0.0) { Self::ENTIRE } else { self.increasing_between_poles() }
    }

    fn increasing_between_poles(self) -> Self {
        let at = |x: f64| if x == 0.0 { Self::ZERO } else { Self::from_library(pxfm::f_tan(x)) };
        Self { lo: at(self.lo).lo, hi: at(self.hi).hi }
    }

    /// The inverse sine of the part within `[-1, 1]`.
    pub fn asin(self) -> Self {
        self.intersect(Self::UNIT).increasing(pxfm::f_asin, (0.0, 0.0))
    }

    /// The inverse cosine of the part within `[-1, 1]`.
    pub fn acos(self) -> Self {
        -self.intersect(Self::UNIT).increasing(|x| -pxfm::f_acos(x), (1.0, 0.0))
    }

    /// The inverse tangent.
    pub fn atan(self) -> Self {
        self.increasing(pxfm::f_atan, (0.0, 0.0))
    }

    /// The hyperbolic sine.
    pub fn sinh(self) -> Self {
        self.increasing(pxfm::f_sinh, (0.0, 0.0))
    }

    /// The hyperbolic cosine.
    pub fn cosh(self) -> Self {
        self.abs().increasing(pxfm::f_cosh, (0.0, 1.0))
    }

    /// The hyperbolic tangent.
    pub fn tanh(self) -> Self {
        self.increasing(pxfm::f_tanh, (0.0, 0.0)).intersect(Self::UNIT)
    }

    /// The inverse hyperbolic sine.
    pub fn asinh(self) -> Self {
        self.increasing(pxfm::f_asinh, (0.0, 0.0))
    }

    /// The inverse hyperbolic cosine of the part from 1 up.
    pub fn acosh(self) -> Self {
        self.intersect(Self::new(1.0, f64::INFINITY)).increasing(pxfm::f_acosh, (1.0, 0.0))
    }

    /// The inverse hyperbolic tangent of the part strictly between −1 and 1.
    pub fn atanh(self) -> Self {
        if !(self.lo < 1.0 && self.hi > -1.0) {
            return Self::EMPTY;
        }
        self.intersect(Self::UNIT).increasing(pxfm::f_atanh, (0.0, 0.0))
    }

    /// The error function.
    pub fn erf(self) -> Self {
        self.increasing(pxfm::f_erf, (0.0, 0.0)).intersect(Self::UNIT)
    }

    /// 1 − erf(x).
    pub fn erfc(self) -> Self {
        (-self.increasing(|x| -pxfm::f_erfc(x), (0.0, -1.0))).intersect(Self::new(0.0, 2.0))
    }
}
