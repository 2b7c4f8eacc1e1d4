//! Directed rounding on top of round-to-nearest. An exact result stays exact wherever that is cheap
//! to see, so that `1 - y^2` is 0 at `y = 1` and not a tiny negative number.

/// Below this, the error of a product may be lost to underflow.
const UNDERFLOW: f64 = 1e-280;

/// A bound on the rounding error of a floating-point sum of products.
///
/// `magnitude` is the sum of the terms' absolute values, and may itself be computed in floating
/// point. `roundings` is the most operations that any one term passes through.
#[inline]
pub fn rounding_error(roundings: usize, magnitude: f64) -> f64 {
    // Each rounding costs at most half an epsilon. The extra thousandth covers the second-order
    // terms and the error of `magnitude` for up to 1e12 roundings.
    magnitude * (roundings as f64 * (0.5005 * f64::EPSILON)) + UNDERFLOW
}

/// The double below a nonzero `x` if `step` holds. Free of branches, since `step` is a coin toss.
#[inline]
fn below_if(x: f64, step: bool) -> f64 {
    let bits = x.to_bits() as i64;
    let towards_minus_infinity = -((bits >> 63) | 1);
    let step = i64::from(step & (x > f64::NEG_INFINITY));
    f64::from_bits(bits.wrapping_add(towards_minus_infinity * step) as u64)
}

#[inline]
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    // Knuth's two-sum gives the exact error, or NaN on overflow, which also steps down.
    let sum = a + b;
    let b_part = sum - a;
    let error = (a - (sum - b_part)) + (b - b_part);
    below_if(sum, !(error >= 0.0))
}

#[inline]
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// Whether the two significands are so short that their product needs no rounding.
#[inline]
fn product_is_exact(a: f64, b: f64) -> bool {
    let spare_bits = |x: f64| (x.to_bits() | 1 << 52).trailing_zeros();
    let (a, b) = (spare_bits(a), spare_bits(b));
    (a + b >= 53) | (a == 52) | (b == 52)
}

/// Zero times infinity is zero: an infinite end stands for ever larger real numbers.
#[inline]
pub(crate) fn mul_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if (UNDERFLOW..=f64::MAX).contains(&product.abs()) {
        below_if(product, !product_is_exact(a, b))
    } else if a == 0.0 || b == 0.0 {
        0.0
    } else {
        below_keeping_sign(product)
    }
}

#[inline]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// For a result that overflowed or underflowed, and whose sign is still right.
#[cold]
fn below_keeping_sign(x: f64) -> f64 {
    if x == 0.0 && x.is_sign_positive() { 0.0 } else { x.next_down() }
}

/// Needs a nonzero `b`, and not both operands infinite.
#[inline]
pub(crate) fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a == 0.0 || b.is_infinite() {
        0.0
    } else if (UNDERFLOW..=f64::MAX).contains(&quotient.abs()) && a.abs() >= UNDERFLOW {
        // The fused remainder is exact, so its sign says on which side the true quotient lies.
        below_if(quotient, quotient.mul_add(b, -a) * b.signum() > 0.0)
    } else {
        below_keeping_sign(quotient)
    }
}

pub(crate) fn sqrt_down(x: f64) -> f64 {
    let root = x.sqrt();
    let is_safe = x == 0.0 || x >= UNDERFLOW && root.mul_add(root, -x) <= 0.0;
    if is_safe { root } else { root.next_down() }
}

pub(crate) fn sqrt_up(x: f64) -> f64 {
    let root = x.sqrt();
    let is_safe = x == 0.0 || x >= UNDERFLOW && root.mul_add(root, -x) >= 0.0;
    if is_safe { root } else { root.next_up() }
}

/// Below the true value of a library function. `pxfm` is within about half a unit in the last
/// place, and two steps leave room at a power of two, where the spacing halves.
#[inline]
pub(crate) fn library_down(value: f64) -> f64 {
    value.next_down().next_down()
}

#[inline]
pub(crate) fn library_up(value: f64) -> f64 {
    value.next_up().next_up()
}
