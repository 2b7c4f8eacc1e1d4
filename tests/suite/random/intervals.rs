//! Each interval operation against exact rational arithmetic or `core-math`.

use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use sip_interval::{Interval, rounding_error};

use super::{cases, pick, uniform};

fn awkward(rng: &mut Rng) -> f64 {
    const SPECIAL: [f64; 14] = [
        0.0,
        1.0,
        2.0,
        0.5,
        0.1,
        5e-324,
        f64::MIN_POSITIVE,
        f64::MAX,
        f64::INFINITY,
        709.782_712_893_384,
        745.13,
        1e22,
        1e-154,
        1e154,
    ];
    let size = match rng.u8(..7) {
        0 => pick(rng, &SPECIAL),
        1 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        2 => f64::from_bits(rng.u64(..1 << 53)),
        3 => FRAC_PI_2 * (rng.u64(..) >> rng.u32(20..64)) as f64,
        4 => (rng.u64(..) >> rng.u32(30..64)) as f64 / 64.0,
        5 => rng.f64(),
        _ => uniform(rng, 0.0, 20.0),
    };
    let size = pick(rng, &[size, size, size.next_up(), size.next_down().max(0.0)]);
    if rng.bool() { size } else { -size }
}

/// An interval with finite points inside it: its ends, and the places where functions turn.
fn interval(rng: &mut Rng) -> (Interval, Vec<f64>) {
    let a = awkward(rng);
    let b = match rng.u8(..4) {
        0 => a,
        1 => a + uniform(rng, 0.0, 7.0),
        _ => awkward(rng),
    };
    let range = Interval::new(a.min(b), a.max(b));
    if range.is_empty() {
        return interval(rng);
    }
    let (lo, hi) = (range.lo().max(f64::MIN), range.hi().min(f64::MAX));
    let turns = (0..4).map(|k| ((lo / FRAC_PI_2).ceil() + f64::from(k)) * FRAC_PI_2);
    let points = [lo, hi, range.mid(), 0.0, 1.0, -1.0, awkward(rng)].into_iter().chain(turns);
    (range, points.filter(|x| x.is_finite() && range.contains(*x)).collect())
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

fn holds(range: Interval, value: &BigRational) -> bool {
    !range.is_empty()
        && (range.lo() == f64::NEG_INFINITY || exact(range.lo()) <= *value)
        && (range.hi() == f64::INFINITY || *value <= exact(range.hi()))
}

#[test]
fn arithmetic_holds_the_exact_result() {
    for (seed, mut rng) in cases(3000) {
        let ((a, xs), (b, ys)) = (interval(&mut rng), interval(&mut rng));
        for (x, y) in xs.iter().take(3).flat_map(|x| ys.iter().take(3).map(move |y| (*x, *y))) {
            let (p, q) = (exact(x), exact(y));
            let mut results = vec![
                ("+", a + b, &p + &q),
                ("-", a - b, &p - &q),
                ("*", a * b, &p * &q),
                ("scale", a * y, &p * &q),
            ];
            results.extend([
                ("min", a.min(b), p.clone().min(q.clone())),
                ("max", a.max(b), p.clone().max(q.clone())),
            ]);
            results.extend((y != 0.0).then(|| ("/", a / b, &p / &q)));
            for (name, range, value) in results {
                assert!(holds(range, &value), "seed {seed}: {x:e} {name} {y:e} is not in {range:?}");
            }
        }
    }
}

#[test]
fn powers_and_roots_hold_the_exact_result() {
    for (seed, mut rng) in cases(1500) {
        let ((a, xs), n) = (interval(&mut rng), rng.i32(-5..8));
        for x in xs.into_iter().take(4) {
            let p = exact(x);
            assert!(holds(a.abs(), &p.abs()) && holds(a.square(), &(&p * &p)), "seed {seed}");
            assert!(
                x == 0.0 && n < 0 || holds(a.powi(n), &p.pow(n)),
                "seed {seed}: {x:e}^{n} is not in {:?}",
                a.powi(n)
            );
            assert!(
                !a.is_bounded()
                    || holds(Interval::symmetric(a.radius_about(a.mid())), &(&p - exact(a.mid()))),
                "seed {seed}"
            );
            let root = a.sqrt();
            let is_above = || root.hi() == f64::INFINITY || p <= exact(root.hi()).pow(2);
            assert!(
                x < 0.0 || exact(root.lo()).pow(2) <= p && is_above(),
                "seed {seed}: sqrt({x:e}) is not in {root:?}"
            );
        }
    }
}

/// The true value is within one step of the correctly rounded one, on a side that is not known. So
/// an end may equal that only if it is a value at which the function is exact or at its limit.
fn holds_rounded(range: Interval, rounded: f64) -> bool {
    let is_landmark = [0.0, 1.0, f64::INFINITY].contains(&rounded.abs());
    if is_landmark {
        range.lo() <= rounded && rounded <= range.hi()
    } else {
        range.lo() < rounded && rounded < range.hi()
    }
}

fn is_pole(function: &str, x: f64) -> bool {
    matches!((function, x), ("ln" | "log2", 0.0) | ("log1p", -1.0) | ("atanh", -1.0 | 1.0))
}

/// For a `rounded` value that is an end of `range`. Where the function takes exactly that value at a
/// rational argument, the side on which `x` lies tells the side on which the true value does.
fn holds_at_an_end(range: Interval, function: &str, x: f64, rounded: f64) -> bool {
    let argument = match function {
        "exp2" if rounded.to_bits() << 12 == 0 => exact(rounded.log2().round()),
        "log2" if rounded.fract() == 0.0 => exact(2.0).pow(rounded as i32),
        "cbrt" => exact(rounded).pow(3),
        _ => return function == "erfc" && range.lo() < rounded && rounded == 2.0 && range.hi() == 2.0,
    };
    range.contains(rounded)
        && (range.lo() < rounded || argument <= exact(x))
        && (rounded < range.hi() || exact(x) <= argument)
}

#[test]
fn powers_of_two_and_cubes_stay_exact() {
    let at = Interval::point;
    assert_eq!([at(-3.0).exp2(), at(1024.0).log2(), at(-27.0).cbrt()], [0.125, 10.0, -3.0].map(at));
    assert!(at(1024_f64.next_up()).log2().hi() > 10.0 && at(27_f64.next_down()).cbrt().lo() < 3.0);
    assert!(at(1e-200).exp2().hi() > 1.0 && at(-50.0).exp_m1().hi() > -1.0 && at(-9.0).erfc().lo() < 2.0);
    assert!(at(9.0).erf().lo() < 1.0 && at(30.0).erfc().hi() > 0.0);
    assert!(
        [at(-1.0).ln_1p(), at(0.0).log2(), at(1.0).atanh(), at(0.5).acosh()].iter().all(|it| it.is_empty())
    );
}

#[test]
fn functions_hold_the_correctly_rounded_result() {
    type Pair = (&'static str, fn(Interval) -> Interval, fn(f64) -> f64);
    let functions: [Pair; 21] = [
        ("exp", Interval::exp, core_math::exp),
        ("ln", Interval::ln, core_math::log),
        ("sin", Interval::sin, core_math::sin),
        ("cos", Interval::cos, core_math::cos),
        ("tan", Interval::tan, core_math::tan),
        ("asin", Interval::asin, core_math::asin),
        ("acos", Interval::acos, core_math::acos),
        ("atan", Interval::atan, core_math::atan),
        ("sinh", Interval::sinh, core_math::sinh),
        ("cosh", Interval::cosh, core_math::cosh),
        ("tanh", Interval::tanh, core_math::tanh),
        ("expm1", Interval::exp_m1, core_math::expm1),
        ("log1p", Interval::ln_1p, core_math::log1p),
        ("exp2", Interval::exp2, core_math::exp2),
        ("log2", Interval::log2, core_math::log2),
        ("cbrt", Interval::cbrt, core_math::cbrt),
        ("asinh", Interval::asinh, core_math::asinh),
        ("acosh", Interval::acosh, core_math::acosh),
        ("atanh", Interval::atanh, core_math::atanh),
        ("erf", Interval::erf, core_math::erf),
        ("erfc", Interval::erfc, core_math::erfc),
    ];
    for (seed, mut rng) in cases(40_000) {
        let ((a, xs), (b, ys)) = (interval(&mut rng), interval(&mut rng));
        for (name, enclose, reference) in functions {
            let range = enclose(a);
            for &x in xs.iter().filter(|&&x| !reference(x).is_nan() && !is_pole(name, x)) {
                assert!(
                    holds_rounded(range, reference(x)) || holds_at_an_end(range, name, x, reference(x)),
                    "seed {seed}: {name}({x:e}) is not in {range:?} of {a:?}"
                );
            }
        }
        let range = a.pow(b);
        for (x, y) in xs
            .iter()
            .flat_map(|x| ys.iter().map(move |y| (*x, *y)))
            .filter(|&(x, y)| x > 0.0 || x == 0.0 && y >= 0.0)
        {
            assert!(
                holds_rounded(range, core_math::pow(x.abs(), y)),
                "seed {seed}: {x:e}^{y:e} is not in {range:?}"
            );
        }
    }
}

#[test]
fn values_that_round_to_a_landmark_are_not_taken_for_it() {
    let tiny = Interval::point(1e-200);
    assert!(
        tiny.exp().hi() > 1.0 && (-tiny).exp().lo() < 1.0 && tiny.cos().lo() < 1.0 && tiny.cosh().hi() > 1.0
    );
    assert!(
        Interval::point(-800.0).exp().hi() > 0.0
            && Interval::point(50.0).tanh().lo() < 1.0
            && (tiny * tiny).hi() > 0.0
    );
    assert!(Interval::point(800.0).exp().lo().is_finite() && Interval::point(FRAC_PI_2).sin().lo() < 1.0);
    assert_eq!(
        (Interval::ZERO.sin(), Interval::ONE.ln(), Interval::ONE - Interval::UNIT.square()),
        (Interval::ZERO, Interval::ZERO, Interval::new(0.0, 1.0))
    );
    assert!(
        Interval::ZERO.ln().is_empty()
            && (Interval::ONE / Interval::ZERO).is_empty()
            && Interval::PI.sin().contains(0.0)
    );
}

#[test]
fn the_error_of_a_dot_product_is_within_its_bound() {
    for (seed, mut rng) in cases(2000) {
        let terms: Vec<_> = (0..rng.usize(1..12))
            .map(|_| (uniform(&mut rng, -1.0, 9.0), uniform(&mut rng, -1.0, 9.0)))
            .collect();
        let (sum, size) =
            terms.iter().fold((0.0, 0.0), |(sum, size), (a, b)| (sum + a * b, size + (a * b).abs()));
        let truth = terms.iter().fold(BigRational::zero(), |sum, (a, b)| sum + exact(*a) * exact(*b));
        assert!((truth - exact(sum)).abs() <= exact(rounding_error(terms.len(), size)), "seed {seed}");
    }
}
