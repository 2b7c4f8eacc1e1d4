//! Several doubles side by side, for loops that the compiler turns into vector instructions.
//!
//! Everything is inlined, so it takes on the instruction set of its caller. Nothing is fused, so all
//! instruction sets give the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use crate::rounding_error;

/// The numbers in one [`Lanes`].
pub const LANES: usize = 8;

/// π/2 in three parts. The first two have 33 bits, so their products with up to 2²⁰ are exact.
const HALF_PI: [f64; 3] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
/// The largest angle of fewer than 2²⁰ quarter turns, rounded down generously.
const MAX_ANGLE: f64 = 1e6;
/// Adding this leaves the nearest integer in the last bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// The reduced angle is off by two roundings of at most ε/4. The series are cut below 3e-18, and lose
/// less than ε to rounding, since all but their last sum are scaled by r² < 0.62. That is under 1.6ε.
const SINE_ERROR: f64 = 2.0 * f64::EPSILON;

/// Plain floating point, lane by lane. It is the engine's own, and may change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Zero in each lane.
    pub const ZERO: Self = Self([0.0; LANES]);

    /// `value` in each lane.
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    /// What `value` gives for each lane's position.
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    /// The absolute values.
    #[inline(always)]
    #[must_use]
    pub fn abs(self) -> Self {
        Self::from_fn(|lane| self.0[lane].abs())
    }

    /// The smaller of each pair; its own where either is NaN.
    #[inline(always)]
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        Self::from_fn(|lane| if other.0[lane] < self.0[lane] { other.0[lane] } else { self.0[lane] })
    }

    /// The larger of each pair; its own where either is NaN.
    #[inline(always)]
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|lane| if other.0[lane] > self.0[lane] { other.0[lane] } else { self.0[lane] })
    }

    /// Whether each lane is below the other's, which NaN is not.
    #[inline(always)]
    pub fn is_below(self, other: Self) -> bool {
        (0..LANES).fold(true, |all, lane| all & (self.0[lane] < other.0[lane]))
    }

    /// [`rounding_error`] of each magnitude.
    #[inline(always)]
    #[must_use]
    pub fn rounding_error(self, roundings: usize) -> Self {
        Self::from_fn(|lane| rounding_error(roundings, self.0[lane]))
    }

    /// The sines, the cosines, and bounds on the errors of each. Those are infinite for a huge angle.
    #[inline(always)]
    pub fn sin_cos(self) -> [(Self, Self); 2] {
        let shifted = self * std::f64::consts::FRAC_2_PI + Self::splat(ROUNDER);
        let quarters = shifted - Self::splat(ROUNDER);
        let r = self - quarters * HALF_PI[0] - quarters * HALF_PI[1] - quarters * HALF_PI[2];
        let square = r * r;
        let (mut odd, mut even) = (Self::splat(ALTERNATING[17]), Self::splat(ALTERNATING[16]));
        for half in (1..8).rev() {
            odd = odd * square + Self::splat(ALTERNATING[2 * half + 1]);
            even = even * square + Self::splat(ALTERNATING[2 * half]);
        }
        let (sine, cosine) = (r + r * (square * odd), Self::splat(1.0) + square * even);
        let turned = |by: u64| {
            Self::from_fn(|lane| {
                let quadrant = shifted.0[lane].to_bits().wrapping_add(by);
                let is_swapped = (quadrant & 1).wrapping_neg();
                let size = sine.0[lane].to_bits() & !is_swapped | cosine.0[lane].to_bits() & is_swapped;
                f64::from_bits(size ^ (quadrant & 2) << 62)
            })
        };
        let error =
            Self::from_fn(|lane| if self.0[lane].abs() <= MAX_ANGLE { SINE_ERROR } else { f64::INFINITY });
        // A small angle is not reduced, and its sine is accurate to its own size.
        [(turned(0), error * Self::splat(1.0).min(self.abs() * 1.5)), (turned(1), error)]
    }
}

/// The Taylor coefficients of sin + cos.
const ALTERNATING: [f64; 18] = {
    let (mut coefficients, mut factorial, mut k) = ([1.0; 18], 1.0, 1);
    while k < 18 {
        factorial *= k as f64;
        coefficients[k] = if k % 4 < 2 { 1.0 } else { -1.0 } / factorial;
        k += 1;
    }
    coefficients
};

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Mul<f64> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self.0[lane])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interval;

    #[test]
    fn sines_stay_within_their_stated_error() {
        let mut largest_share = 0.0_f64;
        for step in 0..40_000 {
            let scale = [1e-9, 0.8, 7.0, 1e3, 1e6][step % 5];
            let fraction =
                |lane: usize| 2.0 * ((step * LANES + lane) as f64 * 0.618_033_988_749_895).fract() - 1.0;
            let angles = Lanes::from_fn(|lane| scale * fraction(lane));
            for (lane, angle) in angles.0.into_iter().enumerate() {
                let (sine, cosine) = Interval::point(angle).sin_cos();
                for ((value, error), reference) in angles.sin_cos().into_iter().zip([sine, cosine]) {
                    largest_share =
                        largest_share.max((value.0[lane] - reference.mid()).abs() / error.0[lane]);
                }
            }
        }
        // The reference has half a unit of its own.
        assert!((0.1..0.75).contains(&largest_share), "{largest_share}");
        assert_eq!(Lanes::splat(2e6).sin_cos()[0].1, Lanes::splat(f64::INFINITY));
    }
}
