//! Taylor models (Makino and Berz, 2003): a polynomial in the box's own coordinates u ∈ [−1, 1]ᵈ,
//! plus an interval that holds the constant term, the truncation error and all rounding errors.
//!
//! Since |u| ≤ 1, the sum of a polynomial's absolute coefficients, its norm, bounds its value.

mod basis;

pub use basis::Basis;
use sip_interval::{Interval, rounding_error};

use crate::function::{Function, MAX_ORDER, Series};
use crate::tape::{Op, Tape, Workspace};

/// More roundings than any radius passes through, which is a float sum of positive terms.
pub(crate) const RADIUS_ROUNDINGS: usize = 1 << 26;

/// f(centre + radius × u) − Σ coefficientₖ × monomialₖ(u) lies in `constant`, wherever f has a value.
#[derive(Clone, Copy, Debug)]
pub struct Expansion<'a> {
    /// The monomials.
    pub basis: &'a Basis,
    /// The box's centre.
    pub centre: &'a [f64],
    /// Half of each side, rounded up.
    pub radius: &'a [f64],
    /// The constant term with the remainder.
    pub constant: Interval,
    /// One for each monomial; that of the constant is zero.
    pub coefficients: &'a [f64],
}

#[derive(Clone, Copy, Debug)]
struct Head {
    constant: Interval,
    /// The highest degree that may have a coefficient other than zero.
    degree: usize,
    /// At least the polynomial's norm.
    norm: f64,
}

/// Evaluates tapes in Taylor models. Slots past the tape's own serve as temporaries.
#[derive(Clone, Debug)]
pub struct Expander {
    basis: Basis,
    centre: Vec<f64>,
    radius: Vec<f64>,
    heads: Vec<Head>,
    coefficients: Vec<f64>,
    /// The polynomial being built, which is zero between operations.
    result: Vec<f64>,
    power: Vec<f64>,
    next_power: Vec<f64>,
}

impl Expander {
    /// For tapes whose inputs are the variables of `basis`.
    pub fn new(basis: Basis) -> Self {
        let zeros = || vec![0.0; basis.count(basis.order())];
        let (result, power, next_power) = (zeros(), zeros(), zeros());
        let (centre, radius, heads, coefficients) = Default::default();
        Self { basis, centre, radius, heads, coefficients, result, power, next_power }
    }

    /// The Taylor model on a bounded box, which has to be that of the latest [`Tape::range`].
    pub fn expand(&mut self, tape: &Tape, over: &[Interval], work: &Workspace) -> Expansion<'_> {
        self.centre.clear();
        self.centre.extend(over.iter().map(|side| side.mid()));
        self.radius.clear();
        self.radius.extend(over.iter().zip(&self.centre).map(|(side, centre)| side.radius_about(*centre)));
        let spare = tape.ops.len();
        if self.heads.len() < spare + 2 {
            self.heads.resize(spare + 2, Head { constant: Interval::ZERO, degree: 0, norm: 0.0 });
            self.coefficients.resize((spare + 2) * self.result.len(), 0.0);
        }
        let range = |slot: u32| work.ranges[slot as usize];
        for (slot, op) in tape.ops.iter().enumerate() {
            let (constant, degree) = match *op {
                Op::Input(input) => {
                    self.result[1 + input as usize] = self.radius[input as usize];
                    (Interval::point(self.centre[input as usize]), 1)
                }
                Op::Sum { constant, start, end } => {
                    let terms = tape.terms(start, end).iter();
                    self.sum(
                        constant.enclosure,
                        terms.map(|term| (term.coefficient.enclosure, term.slot as usize)),
                    )
                }
                Op::Mul(a, b) => self.product(a as usize, b as usize),
                Op::Apply(Function::Abs, a) => self.absolute(a as usize, range(a)),
                Op::Apply(function, a) => self.compose(function, a as usize),
                Op::Min(a, b) | Op::Max(a, b) => {
                    let sign = if let Op::Max(..) = op { 1.0 } else { -1.0 };
                    self.extremum(sign, a as usize, b as usize, range(a) - range(b), spare)
                }
                Op::Pow(a, b) => self.power(a as usize, b as usize, spare),
            };
            self.store(slot, constant, degree, work.ranges[slot]);
        }
        let (output, len) = (spare - 1, self.result.len());
        let coefficients = &mut self.coefficients[output * len..][..len];
        coefficients[self.basis.count(self.heads[output].degree)..].fill(0.0);
        let constant = self.heads[output].constant;
        Expansion { basis: &self.basis, centre: &self.centre, radius: &self.radius, constant, coefficients }
    }

    /// Moves the result to its slot, or the plain `range` if the model says less than that.
    #[inline]
    fn store(&mut self, slot: usize, constant: Interval, degree: usize, range: Interval) {
        let (count, start) = (self.basis.count(degree), slot * self.result.len());
        let mut norm = 0.0;
        for (stored, built) in self.coefficients[start..][..count].iter_mut().zip(&mut self.result) {
            *stored = std::mem::take(built);
            norm += stored.abs();
        }
        self.heads[slot] = if norm < f64::INFINITY && constant.width() < range.width() {
            Head {
                constant,
                degree,
                norm: if norm > 0.0 { norm + rounding_error(count + 1, norm) } else { 0.0 },
            }
        } else {
            Head { constant: range, degree: 0, norm: 0.0 }
        };
    }

    /// Adds `factor` × a slot's polynomial to the result.
    #[inline]
    fn accumulate(&mut self, factor: f64, slot: usize) {
        let stored =
            &self.coefficients[slot * self.result.len()..][..self.basis.count(self.heads[slot].degree)];
        self.result[1..].iter_mut().zip(&stored[1..]).for_each(|(built, stored)| *built += factor * stored);
    }

    fn sum(
        &mut self,
        mut constant: Interval,
        terms: impl Iterator<Item = (Interval, usize)>,
    ) -> (Interval, usize) {
        let (mut degree, mut count, mut size, mut doubt) = (0, 0, 0.0, 0.0);
        for (factor, slot) in terms {
            let (head, nominal) = (self.heads[slot], factor.mid());
            constant += head.constant * factor;
            self.accumulate(nominal, slot);
            (degree, count) = (degree.max(head.degree), count + 1);
            size += nominal.abs() * head.norm;
            doubt += factor.width() * head.norm;
        }
        (widened(constant, doubt + rounding_error(count + 1, size)), degree)
    }

    /// (A + p)(B + q) = AB + mid(B) p + mid(A) q + pq + what the midpoints leave out.
    fn product(&mut self, a: usize, b: usize) -> (Interval, usize) {
        let (x, y, len) = (self.heads[a], self.heads[b], self.result.len());
        let (mid_x, mid_y) = (x.constant.mid(), y.constant.mid());
        self.accumulate(mid_y, a);
        self.accumulate(mid_x, b);
        let (p, q) = (&self.coefficients[a * len..][..len], &self.coefficients[b * len..][..len]);
        let dropped = multiply(&self.basis, (p, x.degree), (q, y.degree), &mut self.result);
        let left_out = x.constant.radius_about(mid_x) * y.norm + y.constant.radius_about(mid_y) * x.norm;
        let size = mid_y.abs() * x.norm + mid_x.abs() * y.norm + x.norm * y.norm;
        let error = dropped + left_out + rounding_error(len + 3, size);
        (widened(x.constant * y.constant, error), (x.degree + y.degree).min(self.basis.order()))
    }

    /// f(A + p) = Σ fₖ(c) pᵏ + a Lagrange remainder + f′ × (A − c), about c = mid(A).
    fn compose(&mut self, function: Function, a: usize) -> (Interval, usize) {
        let (head, order) = (self.heads[a], self.basis.order());
        let (centre, step) = (head.constant.mid(), Interval::symmetric(head.norm));
        let reach = head.constant + step;
        if head.norm == 0.0 || !reach.is_bounded() || !function.is_smooth_on(reach) {
            return (Interval::ENTIRE, 0);
        }
        let mut series: Series = [Interval::ZERO; MAX_ORDER + 2];
        let highest = if let Function::Powi(n @ 1..) = function { order.min(n as usize) } else { order };
        function.series(reach, &mut series[..highest + 2]);
        // Near a singularity the remainder grows again, so the order is that of the smallest.
        let (mut kept, mut least, mut size) = (1, f64::INFINITY, head.norm);
        for k in 1..=highest {
            size *= head.norm;
            if series[k + 1].magnitude() * size < least {
                (kept, least) = (k, series[k + 1].magnitude() * size);
            }
        }
        let remainder = series[kept + 1] * step.powi(kept as i32 + 1) + series[1] * (head.constant - centre);
        function.series(Interval::point(centre), &mut series[..=kept]);
        let error = self.add_powers(&series[..=kept], a);
        (widened(series[0] + remainder, error), (kept * head.degree).min(order))
    }

    /// Adds Σ seriesₖ pᵏ for k ≥ 1 to the result, and returns a bound on the error.
    fn add_powers(&mut self, series: &[Interval], a: usize) -> f64 {
        let (Head { degree, norm, .. }, len) = (self.heads[a], self.result.len());
        let p = &self.coefficients[a * len..][..self.basis.count(degree)];
        let mut nonzero = (1..p.len()).filter(|&k| p[k] != 0.0);
        // A multiple of one variable is by far the commonest argument, and its powers are monomials.
        let lone = nonzero.next().filter(|_| degree == 1 && nonzero.next().is_none());
        let (mut position, mut factor) = (0, 1.0);
        let (mut size, mut power_error, mut total, mut error) = (1.0, 0.0, 0.0, 0.0);
        for (k, coefficient) in series.iter().enumerate().skip(1) {
            let nominal = coefficient.mid();
            size *= norm;
            if let Some(variable) = lone {
                (position, factor) = (self.basis.products(variable)[position] as usize, factor * p[variable]);
                self.result[position] += nominal * factor;
                power_error = rounding_error(k, size);
            } else {
                self.next_power.fill(0.0);
                if k == 1 {
                    self.next_power[1..p.len()].copy_from_slice(&p[1..]);
                } else {
                    let previous = (&self.power[..], ((k - 1) * degree).min(self.basis.order()));
                    let dropped = multiply(&self.basis, previous, (p, degree), &mut self.next_power);
                    power_error = power_error * norm + dropped + rounding_error(len + 1, size);
                }
                std::mem::swap(&mut self.power, &mut self.next_power);
                self.result.iter_mut().zip(&self.power).for_each(|(built, power)| *built += nominal * power);
            }
            total += nominal.abs() * size;
            error += coefficient.magnitude() * power_error + coefficient.width() * size;
        }
        error + rounding_error(series.len() + 1, total)
    }

    fn absolute(&mut self, a: usize, range: Interval) -> (Interval, usize) {
        let (slope, rest) = absolute_as_line(range.intersect(self.reach(a)));
        self.sum(rest, [(Interval::point(slope), a)].into_iter())
    }

    /// max(a, b) and min(a, b) are (a + b ± |a − b|) / 2.
    fn extremum(&mut self, sign: f64, a: usize, b: usize, gap: Interval, spare: usize) -> (Interval, usize) {
        let (constant, degree) =
            self.sum(Interval::ZERO, [(Interval::ONE, a), (-Interval::ONE, b)].into_iter());
        self.store(spare, constant, degree, gap);
        let (slope, rest) = absolute_as_line(gap.intersect(self.reach(spare)));
        let share = |slope: f64| (Interval::ONE + sign * slope) * 0.5;
        self.sum(rest * (0.5 * sign), [(share(slope), a), (share(-slope), b)].into_iter())
    }

    /// a^b = exp(b log a), where the logarithm exists.
    fn power(&mut self, a: usize, b: usize, spare: usize) -> (Interval, usize) {
        if !(self.reach(a).lo() > 0.0) {
            return (Interval::ENTIRE, 0);
        }
        let (constant, degree) = self.compose(Function::Log, a);
        self.store(spare, constant, degree, self.reach(a).ln());
        let (constant, degree) = self.product(b, spare);
        self.store(spare + 1, constant, degree, self.reach(b) * self.reach(spare));
        self.compose(Function::Exp, spare + 1)
    }

    fn reach(&self, slot: usize) -> Interval {
        self.heads[slot].constant + Interval::symmetric(self.heads[slot].norm)
    }
}

/// A slope s, and an enclosure of |t| − st on `range`.
pub(crate) fn absolute_as_line(range: Interval) -> (f64, Interval) {
    if range.lo() >= 0.0 || range.hi() <= 0.0 {
        return (if range.lo() >= 0.0 { 1.0 } else { -1.0 }, Interval::ZERO);
    }
    let slope = Interval::UNIT.clamp((range.hi() + range.lo()) / range.width());
    let (left, right) = (Interval::new(range.lo(), 0.0), Interval::new(0.0, range.hi()));
    (slope, (-left * (Interval::ONE + slope)).hull(right * (Interval::ONE - slope)))
}

/// `constant` ± `error`, where the error is a float sum of positive terms and so a little uncertain itself.
#[inline]
fn widened(constant: Interval, error: f64) -> Interval {
    constant + Interval::symmetric(error + rounding_error(RADIUS_ROUNDINGS, error))
}

/// Adds the product of two polynomials without constant terms to `out`, and returns the norm of the
/// terms whose degree is too high for it.
fn multiply(
    basis: &Basis,
    (p, p_degree): (&[f64], usize),
    (q, q_degree): (&[f64], usize),
    out: &mut [f64],
) -> f64 {
    let norm = |coefficients: &[f64]| coefficients.iter().map(|c| c.abs()).sum::<f64>();
    // `tails[k]` is the norm of the terms of q above degree k.
    let mut tails = [0.0; MAX_ORDER + 1];
    for degree in (0..q_degree).rev() {
        tails[degree] = tails[degree + 1] + norm(&q[basis.of_degree(degree + 1)]);
    }
    let q = &q[1..basis.count(q_degree)];
    let mut dropped = 0.0;
    for degree in 1..=p_degree {
        for i in basis.of_degree(degree).filter(|&i| p[i] != 0.0) {
            dropped += p[i].abs() * tails[basis.order() - degree];
            basis.products(i)[1..].iter().zip(q).for_each(|(&k, q)| out[k as usize] += p[i] * q);
        }
    }
    dropped
}
