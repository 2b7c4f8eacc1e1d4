//! Taylor coefficients of a function of one variable, by the usual recurrences.
//!
//! If the argument's value is a wide ball, each coefficient holds that at every point of the ball, which
//! bounds a Lagrange remainder. Wherever a function may fail to be smooth there is no series.

use sip_tape::Function;

use crate::Ball;

/// The coefficients below some degree, from the constant on.
#[derive(Clone, Debug)]
pub struct Series {
    /// Those that are left out are zero.
    terms: Vec<Ball>,
    /// How many are kept of a result.
    count: usize,
}

impl Series {
    /// The polynomial with these coefficients, for results with `count` of them.
    pub fn new(terms: &[Ball], count: usize) -> Self {
        Self { terms: terms[..terms.len().min(count)].to_vec(), count }
    }

    /// The coefficient of the `k`th power.
    pub fn term(&self, k: usize) -> Ball {
        self.terms.get(k).copied().unwrap_or_default()
    }

    fn constant(&self, value: impl Into<Ball>) -> Self {
        Self::new(&[value.into()], self.count)
    }

    /// A constant stays one under any function.
    fn full_length(&self) -> usize {
        if self.terms.len() == 1 { 1 } else { self.count }
    }

    /// Coefficient k of the product with `other`, from this one's terms `from` on.
    fn convolved(&self, other: &[Ball], k: usize, from: usize) -> Ball {
        let pairs = from.max((k + 1).saturating_sub(other.len()))..self.terms.len().min(k + 1);
        pairs.map(|i| self.terms[i] * other[k - i]).reduce(|a, b| a + b).unwrap_or_default()
    }

    /// The sum.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        let terms = (0..self.terms.len().max(other.terms.len())).map(|k| self.term(k) + other.term(k));
        Self { terms: terms.collect(), ..*self }
    }

    /// The difference.
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|term| -*term).collect(), ..*self }
    }

    /// The product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let length = self.count.min(self.terms.len() + other.terms.len() - 1);
        Self { terms: (0..length).map(|k| self.convolved(&other.terms, k, 0)).collect(), ..*self }
    }

    /// The quotient.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let inverse = Some(divisor.term(0).reciprocal()).filter(|inverse| inverse.range().is_bounded())?;
        let mut terms = Vec::new();
        for k in 0..self.terms.len().max(divisor.full_length()) {
            terms.push((self.term(k) - divisor.convolved(&terms, k, 1)) * inverse);
        }
        Some(Self { terms, ..*self })
    }

    /// The larger of the two, if that is one and the same throughout.
    pub fn max(&self, other: &Self) -> Option<Self> {
        let gap = (self.term(0) - other.term(0)).range();
        (!gap.contains(0.0)).then(|| if gap.lo() > 0.0 { self } else { other }.clone())
    }

    /// The smaller.
    pub fn min(&self, other: &Self) -> Option<Self> {
        self.negated().max(&other.negated()).map(|largest| largest.negated())
    }

    /// A power with any exponent, of a positive base.
    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        Some(self.ln()?.times(exponent).exp())
    }

    /// A whole power.
    pub fn powi(&self, exponent: i32) -> Option<Self> {
        let (size, one) = (exponent.unsigned_abs(), self.constant(1.0));
        let power = (0..u32::BITS - size.leading_zeros()).rev().fold(one.clone(), |power, bit| {
            let squared = power.times(&power);
            if size >> bit & 1 == 1 { squared.times(self) } else { squared }
        });
        if exponent < 0 { one.over(&power) } else { Some(power) }
    }

    fn slope(&self) -> Self {
        let terms = (1..self.terms.len().max(2)).map(|k| self.term(k) * Ball::from(k as f64));
        Self { terms: terms.collect(), ..*self }
    }

    /// The function of this one with this value, and with this slope in the variable.
    fn integral(&self, value: Ball, slope: &Self) -> Self {
        let later = (1..self.full_length()).map(|k| slope.term(k - 1) * Ball::inverse_of(k));
        Self { terms: [value].into_iter().chain(later).collect(), ..*self }
    }

    fn exp(&self) -> Self {
        let (slope, mut terms) = (self.slope(), vec![self.term(0).exp()]);
        for k in 1..self.full_length() {
            terms.push(slope.convolved(&terms, k - 1, 0) * Ball::inverse_of(k));
        }
        Self { terms, ..*self }
    }

    fn ln(&self) -> Option<Self> {
        (self.term(0).range().lo() > 0.0).then_some(())?;
        Some(self.integral(self.term(0).ln(), &self.slope().over(self)?))
    }

    fn sqrt(&self) -> Option<Self> {
        let root = (self.term(0).range().lo() > 0.0).then(|| self.term(0).sqrt())?;
        let (mut result, inverse) = (self.constant(root), (root + root).reciprocal());
        for k in 1..self.full_length() {
            result.terms.push((self.term(k) - result.convolved(&result.terms, k, 1)) * inverse);
        }
        Some(result)
    }

    fn sin_cos(&self) -> (Self, Self) {
        let (slope, (sine, cosine)) = (self.slope(), self.term(0).sin_cos());
        let (mut sine, mut cosine) = (self.constant(sine), self.constant(cosine));
        for k in 1..self.full_length() {
            let [rise, fall] =
                [&cosine, &sine].map(|other| slope.convolved(&other.terms, k - 1, 0) * Ball::inverse_of(k));
            sine.terms.push(rise);
            cosine.terms.push(-fall);
        }
        (sine, cosine)
    }

    /// By Rₙ₊₁ = t Rₙ + n / (n + `weight`) × (t Rₙ − Rₙ₋₁).
    fn orthogonal(&self, degree: u16, weight: usize) -> Self {
        let step = |(previous, current): (Self, Self), n: usize| {
            let (raised, share) =
                (self.times(&current), Ball::from(n as f64) * Ball::inverse_of((n + weight).max(1)));
            let next = raised.plus(&raised.minus(&previous).times(&self.constant(share)));
            (current, next)
        };
        (0..degree.into()).fold((self.constant(0.0), self.constant(1.0)), step).1
    }

    /// The function of this series.
    pub fn apply(&self, function: Function) -> Option<Self> {
        let (one, half, value) = (self.constant(1.0), self.constant(0.5), self.term(0));
        let (square, of) = (|| self.times(self), |function: Function| self.apply(function));
        Some(match function {
            Function::Powi(n) => self.powi(n)?,
            Function::Powf(exponent) => self.pow(&self.constant(exponent))?,
            Function::Abs => self.max(&self.negated())?,
            Function::Sqrt => self.sqrt()?,
            Function::Cbrt if value.nearest() < 0.0 => self.negated().apply(function)?.negated(),
            Function::Cbrt => self.pow(&self.constant(Ball::inverse_of(3)))?,
            Function::Exp => self.exp(),
            Function::Expm1 => self.exp().minus(&one),
            Function::Exp2 => self.constant(2.0).pow(self)?,
            Function::Log => self.ln()?,
            Function::Log1p => one.plus(self).ln()?,
            Function::Log2 => self.ln()?.over(&self.constant(2.0).ln()?)?,
            Function::Entropy => self.times(&self.ln()?),
            Function::Sin => self.sin_cos().0,
            Function::Cos => self.sin_cos().1,
            Function::Tan => of(Function::Sin)?.over(&of(Function::Cos)?)?,
            Function::Asin => self.over(&one.minus(&square()).sqrt()?)?.apply(Function::Atan)?,
            Function::Acos => self.constant(Ball::pi()).times(&half).minus(&of(Function::Asin)?),
            Function::Atan => self.integral(value.atan(), &self.slope().over(&one.plus(&square()))?),
            Function::Sinh => self.exp().minus(&self.negated().exp()).times(&half),
            Function::Cosh => self.exp().plus(&self.negated().exp()).times(&half),
            Function::Tanh => of(Function::Sinh)?.over(&of(Function::Cosh)?)?,
            Function::Asinh => self.plus(&square().plus(&one).sqrt()?).ln()?,
            Function::Acosh => self.plus(&square().minus(&one).sqrt()?).ln()?,
            Function::Atanh => one.plus(self).ln()?.minus(&one.minus(self).ln()?).times(&half),
            Function::Erf => {
                let bell = square().negated().exp().times(&self.constant(Ball::erf_scale()));
                self.integral(value.erf(), &self.slope().times(&bell))
            }
            Function::Erfc => one.minus(&of(Function::Erf)?),
            Function::Chebyshev(degree) => self.orthogonal(degree, 0),
            Function::Legendre(degree) => self.orthogonal(degree, 1),
        })
    }
}
