//! The convex envelope of a sine or a cosine, over a range on which it bends both ways.

use std::f64::consts::TAU;

use sip_interval::Interval;

use super::{Function, Line};

/// On a narrower range a parabola is nearly as good, and has less rounding.
const NARROW: f64 = 0.2;
/// Beyond this, a double hardly knows where in its period it is.
const FAR: f64 = 1e9;
/// A tangent that is lowest this near to its own point is below the whole wave.
const TOUCHING: f64 = 1e-6;
/// The slope converges about quadratically, and any slope is valid.
const SLOPE_STEPS: usize = 3;

/// A line below `weight` × the wave on `a`, and nearly as high at `near` as any can be.
pub(super) fn envelope(function: Function, weight: f64, a: Interval, near: f64) -> Option<Line> {
    let trough = match function {
        _ if !(a.width() > NARROW && a.magnitude() < FAR && weight.is_normal()) => return None,
        Function::Cos => Interval::PI * f64::from(u8::from(weight > 0.0)),
        Function::Sin => Interval::PI * (-0.5 * weight.signum()),
        _ => return None,
    };
    let ends = [a.lo(), a.hi()].map(|t| (t, function.range(Interval::point(t)) * weight.signum()));
    let slope = best_slope(trough.mid(), ends.map(|(t, value)| (t, value.mid())), near) * weight.abs();
    // The wave less the line is least at an end, or where the wave rises from a trough with that slope.
    let share = (Interval::point(slope) / Interval::point(weight.abs())).intersect(Interval::UNIT);
    let (first, period) = (trough + Function::Asin.range(share), Interval::PI * 2.0);
    let touching = first + ((a - first) / period).integers() * period;
    let inner = (touching, -(Interval::ONE - share.square()).sqrt());
    let candidates = ends.map(|(t, value)| (Interval::point(t), value)).into_iter();
    let gaps = candidates
        .chain((!touching.is_empty()).then_some(inner))
        .map(|(t, value)| value * weight.abs() - t * slope);
    Some(Line { slope, intercept: gaps.reduce(Interval::min)?.lo() })
}

/// For −cos(t − `trough`), between two points of it. The slope is at most 1 in size.
fn best_slope(trough: f64, ends: [(f64, f64); 2], near: f64) -> f64 {
    let [(a, _), (b, _)] = ends;
    let lowest = |slope: f64| {
        let first = trough + slope.asin();
        let turns = if slope > 0.0 { ((b - first) / TAU).floor() } else { ((a - first) / TAU).ceil() };
        let inner =
            Some((first + turns * TAU, -(1.0 - slope * slope).sqrt())).filter(|(t, _)| (a..=b).contains(t));
        let gap = |(t, value): (f64, f64)| value - slope * t;
        [ends[1]]
            .into_iter()
            .chain(inner)
            .fold(ends[0], |best, own| if gap(own) < gap(best) { own } else { best })
    };
    let before = trough + ((near - trough) / TAU).floor() * TAU;
    if a <= before && before + TAU <= b {
        return 0.0;
    }
    let (mut slope, [mut left, mut right]) = ((near - trough).sin(), ends);
    for _ in 0..SLOPE_STEPS {
        match lowest(slope) {
            (t, _) if (t - near).abs() < TOUCHING && a < t && t < b => break,
            point if point.0 < near || point.0 == a => left = point,
            point => right = point,
        }
        slope = Interval::UNIT.clamp((right.1 - left.1) / (right.0 - left.0));
    }
    slope
}

#[test]
fn stays_below_the_wave_and_near_its_envelope() {
    let (mut loss, fraction) = (0.0, |k: u32, root: f64| (f64::from(k) * root.sqrt()).fract());
    for k in 0..2000 {
        let (function, weight) =
            ([Function::Sin, Function::Cos][k as usize % 2], 6.0 * fraction(k, 2.0) - 3.1);
        let (lo, width) = (40.0 * fraction(k, 3.0) - 20.0, 0.3 + 14.0 * fraction(k, 5.0).powi(2));
        let (a, near) = (Interval::new(lo, lo + width), lo + width * fraction(k, 7.0));
        let line = envelope(function, weight, a, near).unwrap();
        let samples: Vec<_> = (0..=100)
            .map(|i| lo + width * f64::from(i) / 100.0)
            .map(|t| (t, weight * function.value(t)))
            .collect();
        assert!(samples.iter().all(|(t, value)| line.slope * t + line.intercept <= value + 1e-13), "{k}");
        let (left, right) = samples.split_at(samples.partition_point(|(t, _)| *t <= near));
        let chords = left
            .iter()
            .flat_map(|l| right.iter().map(move |r| l.1 + (r.1 - l.1) * (near - l.0) / (r.0 - l.0)));
        loss += chords.fold(f64::INFINITY, f64::min) - (line.slope * near + line.intercept);
    }
    assert!(loss < 0.02 * 2000.0, "{loss}");
}
