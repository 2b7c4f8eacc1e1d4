//! Derivatives of every order.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2};
use std::sync::LazyLock;

use sip_interval::Interval;

use super::Function;

/// The highest order of a Taylor model.
pub(crate) const MAX_ORDER: usize = 14;

/// Taylor coefficients, with room for the remainder's.
pub(crate) type Series = [Interval; MAX_ORDER + 2];

static RECIPROCALS: LazyLock<Series> =
    LazyLock::new(|| std::array::from_fn(|k| Interval::ONE / Interval::point(k.max(1) as f64)));

static INVERSE_FACTORIALS: LazyLock<Series> = LazyLock::new(|| {
    std::array::from_fn(|k| Interval::ONE / Interval::point((1..=k).product::<usize>() as f64))
});

impl Function {
    /// The derivative at `a`, where the function's value is `value`; zero beyond a closed edge.
    #[inline]
    pub(crate) fn slope(self, a: f64, value: f64) -> f64 {
        match self {
            Self::Powi(0) => 0.0,
            Self::Powi(2) => 2.0 * a,
            Self::Powi(n) => f64::from(n) * a.powi(n - 1),
            Self::Powf(_) | Self::Sqrt | Self::Entropy if a <= 0.0 => 0.0,
            Self::Entropy => a.ln() + 1.0,
            Self::Asin | Self::Acos if a.abs() >= 1.0 => 0.0,
            Self::Powf(exponent) => exponent.mid() * value / a,
            Self::Abs => f64::from(i8::from(a > 0.0) - i8::from(a < 0.0)),
            Self::Sqrt => 0.5 / value,
            Self::Exp => value,
            Self::Log => 1.0 / a,
            Self::Sin => a.cos(),
            Self::Cos => -a.sin(),
            Self::Tan => 1.0 + value * value,
            Self::Asin => (1.0 - a * a).sqrt().recip(),
            Self::Acos => -(1.0 - a * a).sqrt().recip(),
            Self::Atan => 1.0 / (1.0 + a * a),
            Self::Sinh => a.cosh(),
            Self::Cosh => a.sinh(),
            Self::Tanh => 1.0 - value * value,
            Self::Expm1 => a.exp(),
            Self::Log1p => 1.0 / (1.0 + a),
            Self::Exp2 => LN_2 * value,
            Self::Log2 => 1.0 / (LN_2 * a),
            // The slope at zero is infinite, which would spoil every other entry of a gradient.
            Self::Cbrt if a == 0.0 => 0.0,
            Self::Cbrt => value / (3.0 * a),
            Self::Asinh => a.hypot(1.0).recip(),
            Self::Acosh if a <= 1.0 => 0.0,
            Self::Acosh => ((a - 1.0).sqrt() * (a + 1.0).sqrt()).recip(),
            Self::Atanh => 1.0 / ((1.0 - a) * (1.0 + a)),
            Self::Erf => FRAC_2_SQRT_PI * (-a * a).exp(),
            Self::Erfc => -FRAC_2_SQRT_PI * (-a * a).exp(),
            Self::Chebyshev(n) | Self::Legendre(n) => self.gegenbauer(n).slope(a),
        }
    }

    /// Holds (f(s) − f(t)) / (s − t) for all s and t in `a`, given an enclosure `value` of f there.
    /// That is every number unless the function is continuous on `a`.
    pub(crate) fn slopes(self, a: Interval, value: Interval) -> Interval {
        let one = Interval::ONE;
        match self {
            Self::Powi(0) => Interval::ZERO,
            Self::Powi(2) => a * 2.0,
            Self::Abs if a.lo() >= 0.0 => one,
            Self::Abs if a.hi() <= 0.0 => -one,
            Self::Abs => Interval::UNIT,
            Self::Powf(exponent) if exponent.lo() > 1.0 => {
                exponent * a.max(Interval::ZERO).pow(exponent - 1.0)
            }
            // Continuous and rising, however steeply.
            Self::Cbrt | Self::Acosh if !self.is_smooth_on(a) => Interval::NON_NEGATIVE,
            _ if !self.is_smooth_on(a) => Interval::ENTIRE,
            Self::Powi(n) => a.powi(n - 1) * f64::from(n),
            Self::Powf(exponent) => exponent * a.pow(exponent - 1.0),
            Self::Sqrt => Interval::point(0.5) / value,
            Self::Exp => value,
            Self::Log => one / a,
            Self::Entropy => a.ln() + one,
            Self::Sin => a.cos(),
            Self::Cos => -a.sin(),
            Self::Tan => one + value.square(),
            Self::Asin => one / (one - a.square()).sqrt(),
            Self::Acos => -one / (one - a.square()).sqrt(),
            Self::Atan => one / (one + a.square()),
            Self::Sinh => a.cosh(),
            Self::Cosh => a.sinh(),
            Self::Tanh => one - value.square(),
            Self::Expm1 => a.exp(),
            Self::Log1p => one / (one + a),
            Self::Exp2 => value * Interval::around(LN_2),
            Self::Log2 => one / (a * Interval::around(LN_2)),
            Self::Cbrt => one / (value.square() * 3.0),
            Self::Asinh => one / (one + a.square()).sqrt(),
            Self::Acosh => one / ((a - one).sqrt() * (a + one).sqrt()),
            Self::Atanh => one / (one - a.square()),
            Self::Erf => (-a.square()).exp() * Interval::around(FRAC_2_SQRT_PI),
            Self::Erfc => -Self::Erf.slopes(a, one - value),
            Self::Chebyshev(n) | Self::Legendre(n) => self.gegenbauer(n).slopes(a),
        }
    }

    /// Encloses f⁽ᵏ⁾(t) / k! for all t in `a`, in `out[k]`. Needs [`Function::is_smooth_on`] and at
    /// least two places in `out`.
    pub fn series(self, a: Interval, out: &mut [Interval]) {
        match self {
            Self::Exp => cyclic(&[a.exp()], out),
            Self::Expm1 => {
                cyclic(&[a.exp()], out);
                out[0] = a.exp_m1();
            }
            Self::Sin | Self::Cos => {
                let (sin, cos) = a.sin_cos();
                cyclic(&if self == Self::Sin { [sin, cos, -sin, -cos] } else { [cos, -sin, -cos, sin] }, out);
            }
            Self::Chebyshev(n) | Self::Legendre(n) => self.gegenbauer(n).series(a, out),
            Self::Sinh => cyclic(&[a.sinh(), a.cosh()], out),
            Self::Cosh => cyclic(&[a.cosh(), a.sinh()], out),
            Self::Powi(2) if out.len() <= 4 => {
                out.iter_mut()
                    .zip([a.square(), a * 2.0, Interval::ONE, Interval::ZERO])
                    .for_each(|(slot, c)| *slot = c);
            }
            Self::Powi(n) => {
                // Products of integers stay exact for all but the highest powers.
                let mut falling = Interval::ONE;
                for ((k, coefficient), factor) in (0..).zip(out).zip(&*INVERSE_FACTORIALS) {
                    *coefficient =
                        if falling == Interval::ZERO { falling } else { falling * *factor * a.powi(n - k) };
                    falling = falling * f64::from(n - k);
                }
            }
            _ => {
                out[0] = self.range(a);
                out[1] = self.slopes(a, out[0]);
                let inverse = Interval::ONE / self.singular_factor(a);
                for k in 1..out.len() - 1 {
                    out[k + 1] = self.recurrence(a, &out[..=k]) * inverse * RECIPROCALS[k + 1];
                }
            }
        }
    }

    /// The factor of the highest derivative in the differential equation behind [`Self::recurrence`].
    fn singular_factor(self, a: Interval) -> Interval {
        match self {
            Self::Powf(_) | Self::Sqrt | Self::Cbrt | Self::Log | Self::Log2 | Self::Entropy => a,
            Self::Log1p => Interval::ONE + a,
            Self::Asin | Self::Acos | Self::Acosh | Self::Atanh => Interval::ONE - a.square(),
            Self::Atan | Self::Asinh => Interval::ONE + a.square(),
            _ => Interval::ONE,
        }
    }

    /// (k + 1) × the singular factor × the next coefficient, from the coefficients `c` up to k.
    fn recurrence(self, a: Interval, c: &[Interval]) -> Interval {
        let k = c.len() - 1;
        let n = k as f64;
        let square = || (0..=k).fold(Interval::ZERO, |sum, i| sum + c[i] * c[k - i]);
        match self {
            // a f′ = p f
            Self::Powf(exponent) => c[k] * (exponent - n),
            Self::Sqrt => c[k] * (0.5 - n),
            Self::Cbrt => c[k] * (RECIPROCALS[3] - n),
            // a f′ or (1 + a) f′ is constant
            Self::Log | Self::Log2 | Self::Log1p => c[k] * -n,
            // f′ = f log 2
            Self::Exp2 => c[k] * Interval::around(LN_2),
            // f″ = −2a f′
            Self::Erf | Self::Erfc => (a * c[k] + c[k - 1] * (n - 1.0) * RECIPROCALS[k]) * -2.0,
            // a f″ = 1
            Self::Entropy if k == 1 => Interval::ONE,
            Self::Entropy => c[k] * (1.0 - n),
            // f′ = 1 ± f²
            Self::Tan => square(),
            Self::Tanh => -square(),
            // (1 + a²) f′ = 1
            Self::Atan => -(a * c[k] * (2.0 * n) + c[k - 1] * (n - 1.0)),
            // (1 − a²) f′ = 1
            Self::Atanh => a * c[k] * (2.0 * n) + c[k - 1] * (n - 1.0),
            // (1 + a²) f″ = −a f′
            Self::Asinh => -Self::Asin.recurrence(a, c),
            // (1 − a²) f″ = a f′
            Self::Asin | Self::Acos | Self::Acosh => {
                (a * c[k] * (n * (2.0 * n - 1.0)) + c[k - 1] * ((n - 1.0) * (n - 1.0))) * RECIPROCALS[k]
            }
            _ => Interval::ZERO,
        }
    }
}

/// The series of a function whose derivatives repeat.
fn cyclic(derivatives: &[Interval], out: &mut [Interval]) {
    for ((coefficient, derivative), factor) in
        out.iter_mut().zip(derivatives.iter().cycle()).zip(&*INVERSE_FACTORIALS)
    {
        *coefficient = *derivative * *factor;
    }
}
