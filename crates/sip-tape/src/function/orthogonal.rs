//! Chebyshev and Legendre polynomials, with enclosures that stay tight at a high degree.
//!
//! Both, and all their derivatives, are multiples of Gegenbauer polynomials Rₙ with Rₙ(1) = 1. With
//! t = cos θ and bₙ = n / (n + 2λ), the recurrence takes (Rₙ, Eₙ) to (Rₙ, bₙEₙ) turned by θ. That never
//! lengthens a vector, so rounding errors only add up, where the usual recurrence multiplies them.

use sip_interval::Interval;

/// One step's rounding moves a vector of length 1 by less than 5 ε.
const STEP_ERROR: f64 = 8.0 * f64::EPSILON;

/// The Gegenbauer polynomial that is 1 at 1.
#[derive(Clone, Copy)]
pub(super) struct Gegenbauer {
    pub(super) degree: u32,
    /// 2λ: 0 for Chebyshev and 1 for Legendre.
    pub(super) weight: u32,
}

impl Gegenbauer {
    /// The derivative as a multiple of another, unless it is zero.
    fn derivative(self) -> Option<(Interval, Self)> {
        let lower = Self { degree: self.degree.checked_sub(1)?, weight: self.weight + 2 };
        let product = Interval::point(self.degree.into()) * f64::from(self.degree + self.weight);
        Some((product / Interval::point((self.weight + 1).into()), lower))
    }

    /// (R, E) at `t` in [−1, 1], each to within [`Self::error`].
    fn turned(self, t: f64) -> (f64, f64) {
        let sine = ((1.0 - t) * (1.0 + t)).sqrt();
        (0..self.degree).fold((1.0, 0.0), |(r, e), n| {
            let shrunk = e * (f64::from(n) / f64::from((n + self.weight).max(1)));
            (t * r + sine * shrunk, t * shrunk - sine * r)
        })
    }

    fn error(self) -> Interval {
        Interval::symmetric(f64::from(self.degree) * STEP_ERROR)
    }

    fn mirrored(self, value: Interval) -> Interval {
        if self.degree.is_multiple_of(2) { value } else { -value }
    }

    fn at(self, t: f64) -> Interval {
        match t {
            1.0 => Interval::ONE,
            -1.0 => self.mirrored(Interval::ONE),
            _ => (self.error() + self.turned(t).0).intersect(Interval::UNIT),
        }
    }

    /// Holds R wherever |t| ≤ `reach` ≤ 1, since R² + bE² grows with |t| (Sonin's theorem).
    fn envelope(self, reach: f64) -> Interval {
        let (r, e) = self.turned(reach);
        let length = ((self.error() + r).square() + (self.error() + e).square()).sqrt();
        Interval::symmetric(length.hi().min(1.0))
    }

    /// Within [−1, 1]. A function strays from its chord by at most max |f″| × width² / 8.
    fn inside(self, a: Interval) -> Interval {
        if a.is_point() {
            return self.at(a.lo());
        }
        let bend = self.derivative().and_then(|(first, slope)| {
            slope.derivative().map(|(second, bend)| first * second * bend.envelope(a.magnitude()))
        });
        let stray = bend.unwrap_or(Interval::ZERO) * (Interval::point(a.hi()) - a.lo()).square() * 0.125;
        (self.at(a.lo()).hull(self.at(a.hi())) + stray).intersect(self.envelope(a.magnitude()))
    }

    /// From 1 on, where the recurrence has no negative term and so nothing cancels.
    fn beyond(self, a: Interval) -> Interval {
        let excess = (a - 1.0) * (a + 1.0);
        let step = |(r, d): (Interval, Interval), n: u32| {
            let shrunk = d * f64::from(n) / Interval::point((n + self.weight).max(1).into());
            (a * r + shrunk, a * shrunk + excess * r)
        };
        (0..self.degree).fold((Interval::ONE, Interval::ZERO), step).0
    }

    pub(super) fn range(self, a: Interval) -> Interval {
        let outer = |a: Interval| match a.hi() > 1.0 {
            true => self.beyond(Interval::new(a.lo().max(1.0), a.hi())),
            false => Interval::EMPTY,
        };
        let middle = a.intersect(Interval::UNIT);
        let inner = if middle.is_empty() { middle } else { self.inside(middle) };
        inner.hull(outer(a)).hull(self.mirrored(outer(-a)))
    }

    pub(super) fn value(self, t: f64) -> f64 {
        if t.abs() <= 1.0 { self.turned(t).0 } else { self.range(Interval::point(t)).mid() }
    }

    pub(super) fn slope(self, t: f64) -> f64 {
        self.derivative().map_or(0.0, |(factor, lower)| factor.mid() * lower.value(t))
    }

    pub(super) fn slopes(self, a: Interval) -> Interval {
        self.derivative().map_or(Interval::ZERO, |(factor, lower)| factor * lower.range(a))
    }

    pub(super) fn series(self, a: Interval, out: &mut [Interval]) {
        let mut term = Some((Interval::ONE, self));
        for (next_order, coefficient) in (1..).zip(out) {
            *coefficient = term.map_or(Interval::ZERO, |(factor, polynomial)| factor * polynomial.range(a));
            term = term.and_then(|(factor, polynomial)| {
                let (growth, lower) = polynomial.derivative()?;
                Some((factor * growth / Interval::point(f64::from(next_order)), lower))
            });
        }
    }
}

/// The reference is Tₙ(cos θ) = cos nθ, and Legendre's cosine series, whose terms cannot cancel much.
#[test]
fn enclosures_hold_the_cosine_series_and_are_tight_at_degree_100() {
    let halves: Vec<f64> = (0..=100)
        .scan(1.0, |a, j| Some(std::mem::replace(a, *a * (f64::from(j) + 0.5) / f64::from(j + 1))))
        .collect();
    let legendre = |angle: f64| {
        (0..=100).map(|j| halves[j] * halves[100 - j] * ((100.0 - 2.0 * j as f64) * angle).cos()).sum()
    };
    let references: [&dyn Fn(f64) -> f64; 2] = [&|angle| (100.0 * angle).cos(), &legendre];
    for (weight, reference) in (0..).zip(references) {
        let (polynomial, mut series) = (Gegenbauer { degree: 100, weight }, [Interval::ZERO; 16]);
        for t in (-100..100).map(|k| f64::from(k) / 100.0) {
            // At the end the enclosure is exact, and the series is not.
            let at = |t: f64| if t == -1.0 { 1.0 } else { reference(t.acos()) };
            let point = polynomial.range(Interval::point(t));
            assert!(point.contains(at(t)) && point.width() < 1e-12, "{t}");
            let range = polynomial.range(Interval::new(t, t + 0.01));
            assert!(
                range.is_within(Interval::UNIT)
                    && (1..10).all(|k| range.contains(at(t + 0.001 * f64::from(k)))),
                "{t}"
            );
            polynomial.series(Interval::point(t), &mut series);
            let stepped = series.iter().rev().fold(0.0, |sum, coefficient| sum * 0.001 + coefficient.mid());
            assert!((stepped - at(t + 0.001)).abs() < 1e-10, "{t}");
        }
    }
    let beyond = Gegenbauer { degree: 3, weight: 1 }.range(Interval::new(-3.0, 2.0));
    assert!((beyond.lo() + 63.0).abs() < 1e-12 && (beyond.hi() - 17.0).abs() < 1e-12);
}
