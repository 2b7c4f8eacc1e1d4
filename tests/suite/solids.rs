//! Constraints over circles, spheres and balls, and the closed forms that stand for them.

use fastrand::Rng;
use sip_core::Problem;
use sip_model::{Form, Program};
use sip_solver::{Status, solve};

use crate::support::{options, parse};

/// X and Y are the point of a turned ellipse that (u, v) of the unit disc stands for.
const ELLIPSE: &str = "var cx, cy in [-1, 1]\nvar a, b in [0.2, 1]\nvar q in [-2, 2]\nmaximize a*b\n\
    def X(u, v) = cx + a*u*cos(q) - b*v*sin(q)\ndef Y(u, v) = cy + a*u*sin(q) + b*v*cos(q)\n\
    def face(u, v) = 0.6*X(u, v) - 0.8*Y(u, v)\ndef gap(u, v) = hypot(X(u, v) - 0.5, Y(u, v))\n\
    def tilted(u, v, w) = a*(u*cos(q) + w*sin(q)) + b*v - cx*w\n";

/// The stated constraint's worst value on a grid, and that of its closed form, at random points.
fn compared(constraint: &str) -> Option<Vec<(f64, f64)>> {
    let program = Program::new(&parse(&format!("{ELLIPSE}{constraint}")), Form::Restated, 0.0);
    let closed = program.constraints().iter().position(|own| own.is_implied && own.indices.is_empty())?;
    let (indices, mut random) = (&program.constraints()[0].indices, Rng::with_seed(1));
    let steps: usize = if indices.len() < 3 { 60 } else { 20 };
    let at_a_point = |_| {
        let x: Vec<f64> = program.variables().iter().map(|own| own.at_fraction(random.f64())).collect();
        let grid = (0..(steps + 1).pow(indices.len() as u32)).map(|k| {
            let share = |axis: u32| (k / (steps + 1).pow(axis) % (steps + 1)) as f64 / steps as f64;
            indices.iter().zip(0..).map(|(index, axis)| index.at_fraction(share(axis))).collect::<Vec<_>>()
        });
        let values = grid.filter(|y| program.contains(0, &x, y)).map(|y| program.value(0, &x, &y));
        (values.fold(f64::MIN, f64::max), program.value(closed, &x, &[]))
    };
    Some((0..40).map(at_a_point).collect())
}

#[test]
fn the_support_is_the_worst_case() {
    for constraint in [
        "face(cos(t), sin(t)) <= 1 for all t in [0, 2*pi]",
        "face(r*cos(2*pi*t), r*sin(2*pi*t)) <= 1 for all t in [-0.5, 0.5], r in [0.5, 2]",
        "face(u, v) <= 1 for all u, v in [-3, 3] where hypot(u, v) <= 2",
        "tilted(sin(t)*cos(p), sin(t)*sin(p), cos(t)) <= 1 for all t in [0, pi], p in [0, 2*pi]",
        "tilted(cos(t)*cos(p), cos(t)*sin(p), sin(t))/2 <= 1 for all t in [-pi/2, pi/2], p in [-pi, 4]",
    ] {
        for (worst, closed) in compared(constraint).expect(constraint) {
            assert!((-1e-12..0.08).contains(&(closed - worst)), "{constraint}: {worst} and {closed}");
        }
    }
}

#[test]
fn a_clearance_rules_out_only_poses_that_collide() {
    for constraint in [
        "gap(r*cos(t), r*sin(t)) >= 0.3 for all t in [0, 2*pi], r in [0, 1]",
        "gap(u, v)^2 >= 0.09 for all u, v in [-1, 1] where u^2 + v^2 <= 0.25",
    ] {
        let pairs = compared(constraint).expect(constraint);
        assert!(pairs.iter().all(|(worst, closed)| *closed <= 0.0 || *worst > -0.01), "{constraint}");
        assert!(pairs.iter().all(|(worst, closed)| *closed > 0.0 || *worst < 0.06), "{constraint}");
        assert!(pairs.iter().filter(|(_, closed)| *closed > 0.0).count() > 5);
    }
}

#[test]
fn a_part_of_a_round_set_has_no_closed_form() {
    for constraint in [
        "face(cos(t), sin(t)) <= 1 for all t in [0, 6.28]",
        "face(cos(t), sin(2*t)) <= 1 for all t in [0, 7]",
        "face(t*cos(t), t*sin(t)) <= 1 for all t in [0, 7]",
        "face(cos(t), sin(t)) <= 1 for all t in [0, 7] where t <= 3",
        "face(u, v) <= 1 for all u in [-1, 1], v in [0, 1] where u^2 + v^2 <= 1",
        "face(u, v) <= 1 for all u, v in [-1, 1] where u^2 + 2*v^2 <= 1",
        "tilted(sin(t)*cos(p), sin(t)*sin(p), cos(t)) <= 1 for all t in [0, 3], p in [0, 7]",
        "tilted(sin(t)*cos(t), sin(t)*sin(t), cos(t)) <= 1 for all t in [0, 7]",
        // A rim may enclose the obstacle, and a shear has no orthogonal axes.
        "gap(cos(t), sin(t)) >= 0.1 for all t in [0, 7]",
        "gap(r*cos(t), r*sin(t)) >= 0.1 for all t in [0, 7], r in [0.5, 1]",
        "gap(u + v, v) >= 0.1 for all u, v in [-1, 1] where u^2 + v^2 <= 1",
    ] {
        assert!(compared(constraint).is_none(), "{constraint}");
    }
}

#[test]
fn the_worst_case_gets_the_closed_form_s_multiplier() {
    let text = "var a in [0.1, 3], q in [0, 1]\nmaximize a\na*(2*cos(t)*cos(q) + sin(t)*sin(q)) <= 1 for all t in [0, 2*pi]\nq^2 <= 0.25";
    let solution = solve(&parse(text), &options()).unwrap();
    let optimum = (1.0 + 3.0 * 0.5_f64.cos().powi(2)).sqrt().recip();
    assert!(
        solution.status == Status::Optimal && (solution.lower_bound..solution.upper_bound).contains(&optimum)
    );
    let total: f64 = solution.points.iter().map(|point| point.multiplier).sum();
    assert!((total - optimum).abs() < 1e-4, "{:?}", solution.points);
}
