//! One conformance suite for every oracle.

use sip_argmin::{LocalOracle, Method};
use sip_core::{Answer, Oracle, OracleFactory, Problem, Query};
use sip_global::{GlobalOracle, Resources};
use sip_model::{Form, Program};
use xtask::workspace::PLUGINS;

use crate::support::{parse, plugin};

/// Constraints of the form g(y) ≤ x, each with the maximum of g.
const CASES: [(&str, f64); 8] = [
    ("-y <= x for all y in [-1, 1]", 1.0),
    ("sin(3*y) <= x for all y in [0, 1]", 1.0),
    ("1 - abs(y - 0.3) <= x for all y in [-1, 1]", 1.0),
    ("y <= x for all y in [2, 2]", 2.0),
    ("2 - (u - 0.2)^2 - u*v - v^2 <= x for all u, v in [-1, 1]", 2.0 + 0.04 / 3.0),
    ("u + v <= x for all u, v in [-1, 1] where u^2 + v^2 <= 0.5", 1.0),
    ("u*v - (w - 0.5)^2 <= x for all u, v, w in [0, 1]", 1.0),
    ("y <= x for all y in [0, 1] where y >= 2", f64::NEG_INFINITY),
];

/// Calls `check` with each oracle's name, its answer, and the best value among its points, and g*.
fn each_answer(check: impl Fn(&str, &Answer, f64, f64)) {
    let plugins = PLUGINS.map(|name| plugin(name).trusted(true));
    for ((constraint, maximum), x) in CASES.into_iter().flat_map(|case| [(case, 0.25), (case, 9.0)]) {
        let program =
            Program::new(&parse(&format!("var x in [-9, 9]\nminimize x\n{constraint}")), Form::Whole, 0.0);
        let local = |method| Box::new(LocalOracle::new(&program).method(method).seed(7)) as Box<dyn Oracle>;
        let mut oracles: Vec<_> =
            [Method::Auto, Method::Brent, Method::Gradient, Method::NelderMead].map(local).into();
        oracles.push(Box::new(GlobalOracle::new(&program, &Resources::default())));
        oracles.extend(plugins.iter().map(|plugin| plugin.oracle(&program)));
        for (oracle, method) in oracles
            .iter_mut()
            .zip([" Auto", " Brent", " Gradient", " NelderMead"].into_iter().chain(std::iter::repeat("")))
        {
            let answer = oracle.maximize(&Query::new(0, &[x])).unwrap();
            assert!(
                answer.points.iter().all(|y| program.contains(0, &[x], y)),
                "{} leaves the set of {constraint}",
                oracle.name()
            );
            let best =
                answer.points.iter().map(|y| program.value(0, &[x], y)).fold(f64::NEG_INFINITY, f64::max);
            check(&format!("{}{method} on {constraint} at {x}", oracle.name()), &answer, best, maximum - x);
        }
    }
}

#[test]
fn points_are_inside_and_bounds_are_true() {
    each_answer(|case, answer, _, worst| {
        assert!(answer.bound.is_none_or(|bound| bound.value() >= worst - 1e-15), "{case}")
    });
}

#[test]
fn all_but_the_diagonal_reach_alpha_times_the_worst_violation() {
    each_answer(|case, _, best, worst| {
        assert!(case.starts_with("diagonal") || worst <= 0.0 || best >= 0.499 * worst, "{case}: {best}")
    });
}

#[test]
fn the_global_oracle_proves_lemma_2_or_feasibility() {
    each_answer(|case, answer, best, worst| {
        if case.starts_with("global") {
            let bound = answer.bound.unwrap().value();
            assert!(
                if worst > 0.0 { best >= 0.5 * bound } else { bound <= 0.0 },
                "{case}: {best} and {bound}"
            );
        }
    });
}

#[test]
fn each_local_method_climbs_to_the_top() {
    each_answer(|case, _, best, worst| {
        // Moves along one axis at a time cannot follow a curved edge.
        let is_able = case.starts_with("local") && !(case.contains("Brent") && case.contains("where"));
        assert!(!is_able || best >= worst - 1e-3, "{case}: {best}");
    });
}
